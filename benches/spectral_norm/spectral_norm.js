// The spectral norm of an infinite matrix, by the power method: nested loops over lists of floats.

const SIZE = 2200;

function entry(i, j) {
    return 1 / ((i + j) * (i + j + 1) / 2 + i + 1);
}

function times(vector, isTransposed) {
    const product = new Float64Array(SIZE);
    for (let i = 0; i < SIZE; i++) {
        let sum = 0;
        for (let j = 0; j < SIZE; j++) sum += (isTransposed ? entry(j, i) : entry(i, j)) * vector[j];
        product[i] = sum;
    }
    return product;
}

let u = new Float64Array(SIZE).fill(1), v = u;
for (let round = 0; round < 10; round++) {
    v = times(times(u, false), true);
    u = times(times(v, false), true);
}
let uv = 0, vv = 0;
for (let i = 0; i < SIZE; i++) {
    uv += u[i] * v[i];
    vv += v[i] * v[i];
}
console.log(Math.trunc(Math.sqrt(uv / vv) * 100000000));
