// Particles in a box under several forces: small values with methods and operators, and calls of closures.

const SIDE = 100000;

class Vector {
    constructor(x, y) {
        this.x = x;
        this.y = y;
    }

    plus(other) { return new Vector(this.x + other.x, this.y + other.y); }
    minus(other) { return new Vector(this.x - other.x, this.y - other.y); }
    over(divisor) { return new Vector(this.x / divisor | 0, this.y / divisor | 0); }
    length() { return Math.abs(this.x) + Math.abs(this.y); }
}

class Particle {
    constructor(position, velocity) {
        this.position = position;
        this.velocity = velocity;
        this.bounces = 0;
    }

    advance(push) {
        this.velocity = this.velocity.plus(push);
        const next = this.position.plus(this.velocity);
        if (next.x < 0 || next.x > SIDE) {
            this.velocity.x = -this.velocity.x;
            this.bounces++;
        } else if (next.y < 0 || next.y > SIDE) {
            this.velocity.y = -this.velocity.y;
            this.bounces++;
        } else {
            this.position = next;
        }
    }
}

const wind = push => () => push;
const spring = (anchor, slack) => particle => anchor.minus(particle.position).over(slack);
const drag = limit => ({ velocity }) => velocity.length() > limit.length() ? velocity.over(-8) : new Vector(0, 0);

const forces = [wind(new Vector(3, -10)), spring(new Vector(60000, 30000), 2000), drag(new Vector(900, 900))];
const particles = [];
for (let i = 0; i < 1000; i++) {
    particles.push(new Particle(new Vector(i * 7919 % SIDE, i * 104729 % SIDE), new Vector(i % 201 - 100, i % 101 - 50)));
}
for (let step = 0; step < 20000; step++) {
    for (const particle of particles) {
        let push = new Vector(0, 0);
        for (const force of forces) push = push.plus(force(particle));
        particle.advance(push);
    }
}
console.log(particles.reduce((sum, particle) => sum + particle.bounces, 0));
console.log(particles.reduce((sum, particle) => sum + particle.position.length(), 0));
