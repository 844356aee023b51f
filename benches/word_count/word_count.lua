-- Builds words from random syllables and counts them: string concatenation and a hash map.

local SYLLABLES = { "ka", "lo", "mi", "ren", "tu", "sha", "vor", "e", "qui", "nce", "ba", "dri" }

local seed = 42

-- Steps a generator whose products stay within 31 bits.
local function random()
    seed = (seed * 1021 + 7) % 1000003
    return seed
end

local counts = {}
for round = 0, 4000000 - 1 do
    local word = ""
    for _ = 1, 1 + round % 4 do word = word .. SYLLABLES[random() % 12 + 1] end
    counts[word] = (counts[word] or 0) + 1
end
local distinct, most, letters = 0, 0, 0
for word, count in pairs(counts) do
    distinct = distinct + 1
    most = math.max(most, count)
    letters = letters + #word * count
end
print(distinct)
print(most)
print(letters)
