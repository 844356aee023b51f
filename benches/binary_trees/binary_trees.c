// Builds and walks many short-lived trees beside a long-lived one: small allocations and collection.
#include <stdio.h>
#include <stdlib.h>

enum { DEEPEST = 16 };

// A leaf is a null pointer.
typedef struct Tree { struct Tree *left, *right; } Tree;

static Tree *grow(int depth) {
    if (depth == 0) return NULL;
    Tree *tree = malloc(sizeof *tree);
    tree->left = grow(depth - 1);
    tree->right = grow(depth - 1);
    return tree;
}

static int size(const Tree *tree) {
    return tree ? 1 + size(tree->left) + size(tree->right) : 1;
}

static void release(Tree *tree) {
    if (!tree) return;
    release(tree->left);
    release(tree->right);
    free(tree);
}

int main(void) {
    Tree *lasting = grow(DEEPEST);
    for (int depth = 4; depth <= DEEPEST; depth += 4) {
        int nodes = 0;
        for (int round = 0; round < 1 << (DEEPEST - depth + 5); round++) {
            Tree *tree = grow(depth);
            nodes += size(tree);
            release(tree);
        }
        printf("%d\n", nodes);
    }
    printf("%d\n", size(lasting));
}
