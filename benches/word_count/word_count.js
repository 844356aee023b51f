// Builds words from random syllables and counts them: string concatenation and a hash map.

const SYLLABLES = ["ka", "lo", "mi", "ren", "tu", "sha", "vor", "e", "qui", "nce", "ba", "dri"];

let seed = 42;

// Steps a generator whose products stay within 31 bits.
function random() {
    seed = (seed * 1021 + 7) % 1000003;
    return seed;
}

const counts = new Map();
for (let round = 0; round < 4000000; round++) {
    let word = "";
    for (let syllable = 0; syllable < 1 + round % 4; syllable++) word += SYLLABLES[random() % 12];
    counts.set(word, (counts.get(word) ?? 0) + 1);
}
let most = 0, letters = 0;
for (const [word, count] of counts) {
    most = Math.max(most, count);
    letters += word.length * count;
}
console.log(counts.size);
console.log(most);
console.log(letters);
