// Calls and nothing else: Fibonacci, Takeuchi and Ackermann.

function fibonacci(n) {
    if (n < 2) return n;
    return fibonacci(n - 1) + fibonacci(n - 2);
}

function takeuchi(x, y, z) {
    if (y >= x) return z;
    return takeuchi(takeuchi(x - 1, y, z), takeuchi(y - 1, z, x), takeuchi(z - 1, x, y));
}

function ackermann(m, n) {
    if (m === 0) return n + 1;
    if (n === 0) return ackermann(m - 1, 1);
    return ackermann(m - 1, ackermann(m, n - 1));
}

console.log(fibonacci(38));
console.log(takeuchi(30, 20, 10));
console.log(ackermann(3, 9));
