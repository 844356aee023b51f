-- The sun and four planets under gravity: float arithmetic on the fields of records.

local function body(x, y, z, vx, vy, vz, mass)
    return { x = x, y = y, z = z, vx = vx, vy = vy, vz = vz, mass = mass }
end

local function advance(bodies, dt)
    for i = 1, #bodies do
        for j = i + 1, #bodies do
            local a, b = bodies[i], bodies[j]
            local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
            local square = dx * dx + dy * dy + dz * dz
            local scale = dt / (square * math.sqrt(square))
            local pull, push = b.mass * scale, a.mass * scale
            a.vx, a.vy, a.vz = a.vx - dx * pull, a.vy - dy * pull, a.vz - dz * pull
            b.vx, b.vy, b.vz = b.vx + dx * push, b.vy + dy * push, b.vz + dz * push
        end
    end
    for i = 1, #bodies do
        local a = bodies[i]
        a.x, a.y, a.z = a.x + dt * a.vx, a.y + dt * a.vy, a.z + dt * a.vz
    end
end

-- The energy that binds the system, in ten-millionths.
local function binding(bodies)
    local energy = 0
    for i, a in ipairs(bodies) do
        energy = energy - 0.5 * a.mass * (a.vx * a.vx + a.vy * a.vy + a.vz * a.vz)
        for j = i + 1, #bodies do
            local dx, dy, dz = a.x - bodies[j].x, a.y - bodies[j].y, a.z - bodies[j].z
            energy = energy + a.mass * bodies[j].mass / math.sqrt(dx * dx + dy * dy + dz * dz)
        end
    end
    return math.floor(energy * 10000000)
end

local bodies = {
    body(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 39.478417604),
    body(4.841431442, -1.160320044, -0.103622044, 0.606326393, 2.811986845, -0.025218362, 0.037693675),
    body(8.343366718, 4.124798564, -0.403523417, -1.010774346, 1.825662371, 0.008415761, 0.011286326),
    body(12.894369562, -15.111151402, -0.223307579, 1.082791006, 0.868713018, -0.010832637, 0.001723724),
    body(15.379697115, -25.91931461, 0.179258773, 0.979090732, 0.594698999, -0.034755956, 0.002033687),
}
print(binding(bodies))
for _ = 1, 5000000 do advance(bodies, 0.01) end
print(binding(bodies))
