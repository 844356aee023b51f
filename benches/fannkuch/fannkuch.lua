-- Flips the front of every permutation until its first element is home: indexing of small arrays.

local SIZE = 10

local function count_flips(start, order)
    for i = 1, SIZE do order[i] = start[i] end
    local flips = 0
    while order[1] ~= 1 do
        local low, high = 1, order[1]
        while low < high do
            order[low], order[high] = order[high], order[low]
            low, high = low + 1, high - 1
        end
        flips = flips + 1
    end
    return flips
end

-- Steps to the next permutation, and says whether there is one.
local function advance(order, turns)
    for last = 2, SIZE do
        local first = order[1]
        for i = 1, last - 1 do order[i] = order[i + 1] end
        order[last] = first
        turns[last] = turns[last] + 1
        if turns[last] < last then return true end
        turns[last] = 0
    end
    return false
end

local order, turns, scratch = {}, {}, {}
for i = 1, SIZE do order[i], turns[i] = i, 0 end
local checksum, most, sign = 0, 0, 1
repeat
    local flips = count_flips(order, scratch)
    checksum = checksum + sign * flips
    most = math.max(most, flips)
    sign = -sign
until not advance(order, turns)
print(checksum)
print(most)
