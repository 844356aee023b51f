-- The spectral norm of an infinite matrix, by the power method: nested loops over lists of floats.

local SIZE = 2200

local function entry(i, j)
    return 1 / ((i + j) * (i + j + 1) * 0.5 + i + 1)
end

local function times(vector, is_transposed)
    local product = {}
    for i = 0, SIZE - 1 do
        local sum = 0
        for j = 0, SIZE - 1 do
            sum = sum + (is_transposed and entry(j, i) or entry(i, j)) * vector[j + 1]
        end
        product[i + 1] = sum
    end
    return product
end

local u, v = {}, {}
for i = 1, SIZE do u[i] = 1 end
for _ = 1, 10 do
    v = times(times(u, false), true)
    u = times(times(v, false), true)
end
local uv, vv = 0, 0
for i = 1, SIZE do
    uv = uv + u[i] * v[i]
    vv = vv + v[i] * v[i]
end
print(math.floor(math.sqrt(uv / vv) * 100000000))
