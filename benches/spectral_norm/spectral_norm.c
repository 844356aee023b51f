// The spectral norm of an infinite matrix, by the power method: nested loops over lists of floats.
#include <math.h>
#include <stdbool.h>
#include <stdio.h>

enum { SIZE = 2200 };

static double entry(int i, int j) {
    return 1.0 / ((i + j) * (i + j + 1) / 2 + i + 1);
}

static void times(const double *vector, bool is_transposed, double *product) {
    for (int i = 0; i < SIZE; i++) {
        double sum = 0.0;
        for (int j = 0; j < SIZE; j++) sum += (is_transposed ? entry(j, i) : entry(i, j)) * vector[j];
        product[i] = sum;
    }
}

int main(void) {
    static double u[SIZE], v[SIZE], between[SIZE];
    for (int i = 0; i < SIZE; i++) u[i] = 1.0;
    for (int round = 0; round < 10; round++) {
        times(u, false, between);
        times(between, true, v);
        times(v, false, between);
        times(between, true, u);
    }
    double uv = 0.0, vv = 0.0;
    for (int i = 0; i < SIZE; i++) {
        uv += u[i] * v[i];
        vv += v[i] * v[i];
    }
    printf("%d\n", (int)(sqrt(uv / vv) * 100000000.0));
}
