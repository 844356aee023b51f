// Particles in a box under several forces: small values with methods and operators, and calls of closures.
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 100000, COUNT = 1000 };

typedef struct { int x, y; } Vector;

static Vector plus(Vector a, Vector b) { return (Vector){a.x + b.x, a.y + b.y}; }
static Vector minus(Vector a, Vector b) { return (Vector){a.x - b.x, a.y - b.y}; }
static Vector over(Vector a, int divisor) { return (Vector){a.x / divisor, a.y / divisor}; }
static int length(Vector a) { return abs(a.x) + abs(a.y); }

typedef struct { Vector position, velocity; int bounces; } Particle;

static void advance(Particle *self, Vector push) {
    self->velocity = plus(self->velocity, push);
    Vector next = plus(self->position, self->velocity);
    if (next.x < 0 || next.x > SIDE) {
        self->velocity.x = -self->velocity.x;
        self->bounces++;
    } else if (next.y < 0 || next.y > SIDE) {
        self->velocity.y = -self->velocity.y;
        self->bounces++;
    } else {
        self->position = next;
    }
}

// A closure: its code, and what that captured.
typedef struct Force {
    Vector (*apply)(const struct Force *, const Particle *);
    Vector vector;
    int number;
} Force;

static Vector wind(const Force *force, const Particle *particle) {
    (void)particle;
    return force->vector;
}

static Vector spring(const Force *force, const Particle *particle) {
    return over(minus(force->vector, particle->position), force->number);
}

static Vector drag(const Force *force, const Particle *particle) {
    return length(particle->velocity) > length(force->vector) ? over(particle->velocity, -8) : (Vector){0, 0};
}

// These can change, as the lists in the other languages can, so their calls stay indirect.
Force forces[] = {{wind, {3, -10}, 0}, {spring, {60000, 30000}, 2000}, {drag, {900, 900}, 0}};
int force_count = 3;

int main(void) {
    static Particle particles[COUNT];
    for (int i = 0; i < COUNT; i++) {
        particles[i] = (Particle){{i * 7919 % SIDE, i * 104729 % SIDE}, {i % 201 - 100, i % 101 - 50}, 0};
    }
    for (int step = 0; step < 20000; step++) {
        for (int i = 0; i < COUNT; i++) {
            Vector push = {0, 0};
            for (int f = 0; f < force_count; f++) push = plus(push, forces[f].apply(&forces[f], &particles[i]));
            advance(&particles[i], push);
        }
    }
    int bounces = 0, spread = 0;
    for (int i = 0; i < COUNT; i++) {
        bounces += particles[i].bounces;
        spread += length(particles[i].position);
    }
    printf("%d\n%d\n", bounces, spread);
}
