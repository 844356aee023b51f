-- Calls and nothing else: Fibonacci, Takeuchi and Ackermann.

local function fibonacci(n)
    if n < 2 then return n end
    return fibonacci(n - 1) + fibonacci(n - 2)
end

local function takeuchi(x, y, z)
    if y >= x then return z end
    return takeuchi(takeuchi(x - 1, y, z), takeuchi(y - 1, z, x), takeuchi(z - 1, x, y))
end

local function ackermann(m, n)
    if m == 0 then return n + 1 end
    if n == 0 then return ackermann(m - 1, 1) end
    return ackermann(m - 1, ackermann(m, n - 1))
end

print(fibonacci(38))
print(takeuchi(30, 20, 10))
print(ackermann(3, 9))
