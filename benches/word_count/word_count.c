// Builds words from random syllables and counts them: string concatenation and a hash map.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const SYLLABLES[] = {"ka", "lo", "mi", "ren", "tu", "sha", "vor", "e", "qui", "nce", "ba", "dri"};

typedef struct { char *word; int count; } Entry;
typedef struct { Entry *entries; unsigned capacity, length; } Counts;

// Steps a generator whose products stay within 31 bits.
static int next_random(int *seed) {
    return *seed = (*seed * 1021 + 7) % 1000003;
}

static Entry *find(const Counts *counts, const char *word) {
    unsigned hash = 2166136261u;
    for (const char *letter = word; *letter; letter++) hash = (hash ^ (unsigned char)*letter) * 16777619u;
    for (;; hash++) {
        Entry *entry = &counts->entries[hash & (counts->capacity - 1)];
        if (!entry->word || strcmp(entry->word, word) == 0) return entry;
    }
}

static void grow(Counts *counts) {
    Counts old = *counts;
    counts->capacity = old.capacity ? 2 * old.capacity : 8;
    counts->entries = calloc(counts->capacity, sizeof(Entry));
    for (unsigned i = 0; i < old.capacity; i++) {
        if (old.entries[i].word) *find(counts, old.entries[i].word) = old.entries[i];
    }
    free(old.entries);
}

static void add(Counts *counts, const char *word) {
    if (2 * counts->length >= counts->capacity) grow(counts);
    Entry *entry = find(counts, word);
    if (!entry->word) {
        entry->word = strdup(word);
        counts->length++;
    }
    entry->count++;
}

int main(void) {
    int seed = 42, most = 0, letters = 0;
    Counts counts = {0};
    for (int round = 0; round < 4000000; round++) {
        char word[16] = "";
        for (int syllable = 0; syllable < 1 + round % 4; syllable++) strcat(word, SYLLABLES[next_random(&seed) % 12]);
        add(&counts, word);
    }
    for (unsigned i = 0; i < counts.capacity; i++) {
        Entry entry = counts.entries[i];
        if (entry.count > most) most = entry.count;
        if (entry.word) letters += (int)strlen(entry.word) * entry.count;
    }
    printf("%u\n%d\n%d\n", counts.length, most, letters);
}
