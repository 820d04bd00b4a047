// Works out the keys under which a policy's banned words are recognised.
#include "context/banned.h"

#include "text/describe.h"
#include "text/utf8.h"

#define RULES TABLES.banned
#define LIMITS TABLES.matchers.dictionary

typedef struct {
    const PpsmCharacters *characters;
    const PpsmTexts *words;
    uint64_t *keys;
    size_t room, count;
} Call;

// Counts on when there is no room, so that the caller learns how much it needs.
static void add_key(Call *call, uint64_t key) {
    if (!key) return;
    if (call->count < call->room) call->keys[call->count] = key;
    call->count++;
}

static void add_forms(Call *call, Text word, Arena *arena) {
    const Hash *prefixes = plain_prefixes(word, arena);
    add_key(call, prefixes[word.length].key);
    // With each character left out, which finds its typos.
    if (word.length >= RULES.shortest_with_typo && word.length <= LIMITS.longest_mutated) {
        for (int gap = 0; gap < word.length; gap++)
            add_key(call, key_without(prefixes, 0, word.length, gap));
    }
    // Backwards too, as the dictionary matcher reverses only whole runs and would miss `xxemca`.
    if (word.length >= RULES.shortest_backwards) {
        Hash backwards = EMPTY_HASH;
        for (int at = word.length - 1; at >= 0; at--)
            backwards = joined(backwards, word.at[at]->readings[READING_PLAIN].hash);
        add_key(call, backwards.key);
    }
}

// `Acme Corp` also bans `acmecorp`.
static Text without_separators(Text word, Arena *arena) {
    const Character **kept = TAKE(arena, const Character *, word.length);
    int length = 0;
    for (int at = 0; at < word.length; at++) {
        if (!is_among(RULES.separators, word.at[at]->point)) kept[length++] = word.at[at];
    }
    return text_of(kept, length);
}

static PpsmStatus list_keys(Arena *arena, void *of_call) {
    Call *call = of_call;
    for (size_t row = 0; row < call->words->count; row++) {
        Bytes bytes = text_at(call->words, row);
        uint32_t *points = TAKE(arena, uint32_t, LIMITS.longest_entry);
        int length = decode(&bytes, points, LIMITS.longest_entry);
        if (bytes.at < bytes.end) return PPSM_BAD_TEXTS;
        Text word = describe(call->characters, points, length, arena);
        Text run_together = without_separators(word, arena);
        add_forms(call, word, arena);
        if (run_together.length < word.length) add_forms(call, run_together, arena);
        give_back(arena, 0);
    }
    return PPSM_OK;
}

PpsmStatus ppsm_banned_keys(const PpsmCharacters *characters, const PpsmTexts *words,
                            uint64_t *keys, size_t *count, const PpsmBuffer *scratch) {
    if (!are_sound(words)) return PPSM_BAD_TEXTS;
    Call call = {characters, words, keys, *count, 0};
    PpsmStatus status = run_and_wipe(scratch, list_keys, &call);
    *count = call.count;
    return status;
}
