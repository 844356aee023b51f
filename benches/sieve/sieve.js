// The sieve of Eratosthenes, many times over: filling, striding through and scanning a large list.

function countPrimes(limit) {
    const isPrime = new Uint8Array(limit + 1).fill(1, 2);
    for (let prime = 2; prime * prime <= limit; prime++) {
        if (!isPrime[prime]) continue;
        for (let multiple = prime * prime; multiple <= limit; multiple += prime) isPrime[multiple] = 0;
    }
    let count = 0;
    for (let n = 0; n <= limit; n++) {
        if (isPrime[n]) count++;
    }
    return count;
}

let total = 0;
for (let round = 0; round < 100; round++) total += countPrimes(1000000 + round * 1000);
console.log(total);
