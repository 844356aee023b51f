// The sun and four planets under gravity: float arithmetic on the fields of records.
#include <math.h>
#include <stdio.h>

enum { COUNT = 5 };

typedef struct { double x, y, z, vx, vy, vz, mass; } Body;

static void advance(Body *bodies, double dt) {
    for (int i = 0; i < COUNT; i++) {
        for (int j = i + 1; j < COUNT; j++) {
            Body *a = &bodies[i], *b = &bodies[j];
            double dx = a->x - b->x, dy = a->y - b->y, dz = a->z - b->z;
            double square = dx * dx + dy * dy + dz * dz;
            double scale = dt / (square * sqrt(square));
            double pull = b->mass * scale, push = a->mass * scale;
            a->vx -= dx * pull;
            a->vy -= dy * pull;
            a->vz -= dz * pull;
            b->vx += dx * push;
            b->vy += dy * push;
            b->vz += dz * push;
        }
    }
    for (int i = 0; i < COUNT; i++) {
        bodies[i].x += dt * bodies[i].vx;
        bodies[i].y += dt * bodies[i].vy;
        bodies[i].z += dt * bodies[i].vz;
    }
}

// The energy that binds the system, in ten-millionths.
static int binding(const Body *bodies) {
    double energy = 0.0;
    for (int i = 0; i < COUNT; i++) {
        Body a = bodies[i];
        energy -= 0.5 * a.mass * (a.vx * a.vx + a.vy * a.vy + a.vz * a.vz);
        for (int j = i + 1; j < COUNT; j++) {
            double dx = a.x - bodies[j].x, dy = a.y - bodies[j].y, dz = a.z - bodies[j].z;
            energy += a.mass * bodies[j].mass / sqrt(dx * dx + dy * dy + dz * dz);
        }
    }
    return (int)(energy * 10000000.0);
}

int main(void) {
    Body bodies[COUNT] = {
        {0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 39.478417604},
        {4.841431442, -1.160320044, -0.103622044, 0.606326393, 2.811986845, -0.025218362, 0.037693675},
        {8.343366718, 4.124798564, -0.403523417, -1.010774346, 1.825662371, 0.008415761, 0.011286326},
        {12.894369562, -15.111151402, -0.223307579, 1.082791006, 0.868713018, -0.010832637, 0.001723724},
        {15.379697115, -25.91931461, 0.179258773, 0.979090732, 0.594698999, -0.034755956, 0.002033687},
    };
    printf("%d\n", binding(bodies));
    for (int step = 0; step < 5000000; step++) advance(bodies, 0.01);
    printf("%d\n", binding(bodies));
}
