// Flips the front of every permutation until its first element is home: indexing of small arrays.

const SIZE = 10;

function countFlips(start, order) {
    for (let i = 0; i < SIZE; i++) order[i] = start[i];
    let flips = 0;
    while (order[0] !== 0) {
        for (let low = 0, high = order[0]; low < high; low++, high--) {
            const kept = order[low];
            order[low] = order[high];
            order[high] = kept;
        }
        flips++;
    }
    return flips;
}

// Steps to the next permutation, and says whether there is one.
function advance(order, turns) {
    for (let last = 1; last < SIZE; last++) {
        const first = order[0];
        for (let i = 0; i < last; i++) order[i] = order[i + 1];
        order[last] = first;
        if (++turns[last] <= last) return true;
        turns[last] = 0;
    }
    return false;
}

const order = Int32Array.from({ length: SIZE }, (_, i) => i);
const turns = new Int32Array(SIZE), scratch = new Int32Array(SIZE);
let checksum = 0, most = 0, sign = 1;
do {
    const flips = countFlips(order, scratch);
    checksum += sign * flips;
    most = Math.max(most, flips);
    sign = -sign;
} while (advance(order, turns));
console.log(checksum);
console.log(most);
