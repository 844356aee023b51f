// The sun and four planets under gravity: float arithmetic on the fields of records.

function body(x, y, z, vx, vy, vz, mass) {
    return { x, y, z, vx, vy, vz, mass };
}

function advance(bodies, dt) {
    for (let i = 0; i < bodies.length; i++) {
        for (let j = i + 1; j < bodies.length; j++) {
            const a = bodies[i], b = bodies[j];
            const dx = a.x - b.x, dy = a.y - b.y, dz = a.z - b.z;
            const square = dx * dx + dy * dy + dz * dz;
            const scale = dt / (square * Math.sqrt(square));
            const pull = b.mass * scale, push = a.mass * scale;
            a.vx -= dx * pull;
            a.vy -= dy * pull;
            a.vz -= dz * pull;
            b.vx += dx * push;
            b.vy += dy * push;
            b.vz += dz * push;
        }
    }
    for (const a of bodies) {
        a.x += dt * a.vx;
        a.y += dt * a.vy;
        a.z += dt * a.vz;
    }
}

// The energy that binds the system, in ten-millionths.
function binding(bodies) {
    let energy = 0;
    for (let i = 0; i < bodies.length; i++) {
        const a = bodies[i];
        energy -= 0.5 * a.mass * (a.vx * a.vx + a.vy * a.vy + a.vz * a.vz);
        for (let j = i + 1; j < bodies.length; j++) {
            const dx = a.x - bodies[j].x, dy = a.y - bodies[j].y, dz = a.z - bodies[j].z;
            energy += a.mass * bodies[j].mass / Math.sqrt(dx * dx + dy * dy + dz * dz);
        }
    }
    return Math.trunc(energy * 10000000);
}

const bodies = [
    body(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 39.478417604),
    body(4.841431442, -1.160320044, -0.103622044, 0.606326393, 2.811986845, -0.025218362, 0.037693675),
    body(8.343366718, 4.124798564, -0.403523417, -1.010774346, 1.825662371, 0.008415761, 0.011286326),
    body(12.894369562, -15.111151402, -0.223307579, 1.082791006, 0.868713018, -0.010832637, 0.001723724),
    body(15.379697115, -25.91931461, 0.179258773, 0.979090732, 0.594698999, -0.034755956, 0.002033687),
];
console.log(binding(bodies));
for (let step = 0; step < 5000000; step++) advance(bodies, 0.01);
console.log(binding(bodies));
