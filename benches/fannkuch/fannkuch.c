// Flips the front of every permutation until its first element is home: indexing of small arrays.
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { SIZE = 10 };

static int count_flips(const int *start) {
    int order[SIZE], flips = 0;
    memcpy(order, start, sizeof order);
    while (order[0] != 0) {
        for (int low = 0, high = order[0]; low < high; low++, high--) {
            int kept = order[low];
            order[low] = order[high];
            order[high] = kept;
        }
        flips++;
    }
    return flips;
}

// Steps to the next permutation, and says whether there is one.
static bool advance(int *order, int *turns) {
    for (int last = 1; last < SIZE; last++) {
        int first = order[0];
        for (int i = 0; i < last; i++) order[i] = order[i + 1];
        order[last] = first;
        if (++turns[last] <= last) return true;
        turns[last] = 0;
    }
    return false;
}

int main(void) {
    int order[SIZE], turns[SIZE] = {0}, checksum = 0, most = 0, sign = 1;
    for (int i = 0; i < SIZE; i++) order[i] = i;
    do {
        int flips = count_flips(order);
        checksum += sign * flips;
        if (flips > most) most = flips;
        sign = -sign;
    } while (advance(order, turns));
    printf("%d\n%d\n", checksum, most);
}
