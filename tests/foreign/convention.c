// The other side of convention.kl. Each struct takes another way through C's calling convention.

#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct { int8_t a; int16_t b; bool c; } Small;
typedef struct { float a, b, c; } Floats;
typedef struct { float a; int32_t b; double c; } IntegerFirst;
typedef struct { double a; uint8_t b[3]; } FloatFirst;
typedef struct { int64_t a, b; } Pair;
typedef struct { Pair pair; double c; } Large;
typedef struct __attribute__((packed)) { uint8_t a; uint32_t b; double c; } Unaligned;
typedef struct __attribute__((packed)) { uint32_t a; uint8_t b; } Tight;
typedef struct { int (*apply)(int); uint8_t level; } Hook;

// Changes the struct, has the program change it, and changes it again.
#define RELAY(T, change) T relay_##T(T v, T (*back)(T)) { change; v = back(v); change; return v; }
RELAY(Small, (v.a -= 1, v.b -= 100, v.c = !v.c))
RELAY(Floats, (v.a += 1, v.b += 2, v.c += 3))
RELAY(IntegerFirst, (v.a += 1, v.b += 2, v.c += 3))
RELAY(FloatFirst, (v.a += 1, v.b[0] += 2, v.b[2] += 3))
RELAY(Large, (v.pair.a += 1, v.pair.b += 2, v.c += 3))
RELAY(Unaligned, (v.a += 1, v.b += 2, v.c += 3))
RELAY(Tight, (v.a += 1, v.b += 2))

// With the result's address, one integer register is left for `pair`. It goes on the stack, and `last` takes that one.
typedef Large Crowded(int a, int b, int c, int d, Pair pair, int last, __int128 wide);
Large crowded(int a, int b, int c, int d, Pair pair, int last, __int128 wide) {
    return (Large){{a + b + c + d + pair.a, pair.b * last}, (double)(wide >> 64)};
}
Large call_crowded(Crowded *back) { return back(1, 2, 3, 4, (Pair){5, 6}, 7, (__int128)8 << 64); }

double crowded_floats(Floats a, Floats b, Floats c, double d, Floats e, double last) {
    return a.a + b.b + c.c + d + 100 * e.c + 1000 * last;
}

double sum_pairs(int count, ...) {
    va_list rest;
    va_start(rest, count);
    double sum = 0;
    while (count--) { IntegerFirst v = va_arg(rest, IntegerFirst); sum += v.a + v.b + v.c; }
    va_end(rest);
    return sum;
}

int run_hook(Hook hook) { return hook.apply ? hook.apply(hook.level) : -1; }
uint8_t level_of(int number) { return number; }
void split(int number, int *tens, Pair *both) { *tens = number / 10; *both = (Pair){number / 10, number % 10}; }
void on_own_thread(void *(*work)(void *)) { pthread_t id; pthread_create(&id, 0, work, 0); pthread_join(id, 0); }
