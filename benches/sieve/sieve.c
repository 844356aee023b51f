// The sieve of Eratosthenes, many times over: filling, striding through and scanning a large list.
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static int count_primes(int limit) {
    bool *is_prime = malloc(limit + 1);
    for (int n = 0; n <= limit; n++) is_prime[n] = n >= 2;
    for (int prime = 2; prime * prime <= limit; prime++) {
        if (!is_prime[prime]) continue;
        for (int multiple = prime * prime; multiple <= limit; multiple += prime) is_prime[multiple] = false;
    }
    int count = 0;
    for (int n = 0; n <= limit; n++) {
        if (is_prime[n]) count++;
    }
    free(is_prime);
    return count;
}

int main(void) {
    int total = 0;
    for (int round = 0; round < 100; round++) total += count_primes(1000000 + round * 1000);
    printf("%d\n", total);
}
