-- Builds and walks many short-lived trees beside a long-lived one: small allocations and collection.

local DEEPEST = 16

-- A leaf is false.
local function grow(depth)
    return depth > 0 and { grow(depth - 1), grow(depth - 1) }
end

local function size(tree)
    if not tree then return 1 end
    return 1 + size(tree[1]) + size(tree[2])
end

local lasting = grow(DEEPEST)
for depth = 4, DEEPEST, 4 do
    local nodes = 0
    for _ = 1, 2 ^ (DEEPEST - depth + 5) do nodes = nodes + size(grow(depth)) end
    print(nodes)
end
print(size(lasting))
