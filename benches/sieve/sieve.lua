-- The sieve of Eratosthenes, many times over: filling, striding through and scanning a large list.

local function count_primes(limit)
    local is_prime = {}
    for n = 1, limit do is_prime[n] = n >= 2 end
    for prime = 2, math.floor(math.sqrt(limit)) do
        if is_prime[prime] then
            for multiple = prime * prime, limit, prime do is_prime[multiple] = false end
        end
    end
    local count = 0
    for n = 1, limit do
        if is_prime[n] then count = count + 1 end
    end
    return count
end

local total = 0
for round = 0, 99 do total = total + count_primes(1000000 + round * 1000) end
print(total)
