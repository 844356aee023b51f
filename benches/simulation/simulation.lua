-- Particles in a box under several forces: small values with methods and operators, and calls of closures.

local SIDE = 100000

local function truncate(number)
    return number < 0 and math.ceil(number) or math.floor(number)
end

local Vector = {}
Vector.__index = Vector

local function vector(x, y) return setmetatable({ x = x, y = y }, Vector) end

function Vector.__add(a, b) return vector(a.x + b.x, a.y + b.y) end
function Vector.__sub(a, b) return vector(a.x - b.x, a.y - b.y) end
function Vector.__div(a, divisor) return vector(truncate(a.x / divisor), truncate(a.y / divisor)) end
function Vector.__lt(a, b) return a:length() < b:length() end
function Vector:length() return math.abs(self.x) + math.abs(self.y) end

local Particle = {}
Particle.__index = Particle

function Particle:advance(push)
    self.velocity = self.velocity + push
    local next = self.position + self.velocity
    if next.x < 0 or next.x > SIDE then
        self.velocity.x = -self.velocity.x
        self.bounces = self.bounces + 1
    elseif next.y < 0 or next.y > SIDE then
        self.velocity.y = -self.velocity.y
        self.bounces = self.bounces + 1
    else
        self.position = next
    end
end

local function wind(push)
    return function() return push end
end

local function spring(anchor, slack)
    return function(particle) return (anchor - particle.position) / slack end
end

local function drag(limit)
    return function(particle) return particle.velocity > limit and particle.velocity / -8 or vector(0, 0) end
end

local forces = { wind(vector(3, -10)), spring(vector(60000, 30000), 2000), drag(vector(900, 900)) }
local particles = {}
for i = 0, 999 do
    local position, velocity = vector(i * 7919 % SIDE, i * 104729 % SIDE), vector(i % 201 - 100, i % 101 - 50)
    particles[i + 1] = setmetatable({ position = position, velocity = velocity, bounces = 0 }, Particle)
end
for _ = 1, 20000 do
    for _, particle in ipairs(particles) do
        local push = vector(0, 0)
        for _, force in ipairs(forces) do push = push + force(particle) end
        particle:advance(push)
    end
end
local bounces, spread = 0, 0
for _, particle in ipairs(particles) do
    bounces = bounces + particle.bounces
    spread = spread + particle.position:length()
end
print(bounces)
print(spread)
