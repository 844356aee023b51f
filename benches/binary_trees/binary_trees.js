// Builds and walks many short-lived trees beside a long-lived one: small allocations and collection.

const DEEPEST = 16;

// A leaf is null.
function grow(depth) {
    return depth === 0 ? null : { left: grow(depth - 1), right: grow(depth - 1) };
}

function size(tree) {
    return tree === null ? 1 : 1 + size(tree.left) + size(tree.right);
}

const lasting = grow(DEEPEST);
for (let depth = 4; depth <= DEEPEST; depth += 4) {
    let nodes = 0;
    for (let round = 0; round < 1 << (DEEPEST - depth + 5); round++) nodes += size(grow(depth));
    console.log(nodes);
}
console.log(size(lasting));
