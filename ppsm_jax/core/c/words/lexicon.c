// Checks a lexicon, and describes texts for whoever builds one.
#include "text/characters.h"
#include "text/utf8.h"

#define WORDS TABLES.matchers.words

// Whether each cell lies within the four bytes from its first, and those within the table.
static bool has_whole_cells(const PpsmTable *table) {
    uint64_t bits = table->bits, cells = table->cell_count;
    for (uint64_t cell = 0; cell < 8; cell++) {
        if (!bits || bits > 32 || cell * bits % 8 + bits > 32) return false;
    }
    uint64_t sieve = table->sieve_words;
    return cells <= INT32_MAX && sieve <= INT32_MAX &&
           (cells - 1) * bits / 8 + 4 + 8 * sieve <= table->size;
}

PpsmStatus ppsm_check_table(const PpsmTable *table) {
    size_t segment = table->segment, cells = table->cell_count;
    // A probe stays inside only if it reads three whole segments, each a power of two long.
    if (__builtin_popcountll(segment) != 1 || cells % segment || cells / segment < 3)
        return PPSM_BAD_LEXICON;
    bool is_of_words = table->use == PPSM_PARTS || table->use == PPSM_WHOLES;
    if (table->sieve_words && !is_of_words) return PPSM_BAD_LEXICON;
    if (!has_whole_cells(table) || table->use >= PPSM_USES) return PPSM_BAD_LEXICON;
    for (size_t i = 0; i < table->meaning_count; i++) {
        const PpsmMeaning *one = &table->meanings[i];
        if (one->kind >= KIND_COUNT || !WEAKNESSES.known[one->kind]) return PPSM_BAD_LEXICON;
        if (!__builtin_isfinite(one->cost) || one->cost < 0) return PPSM_BAD_LEXICON;
    }
    return PPSM_OK;
}

typedef struct {
    int length;
    int longest_key; // A character that folds to nothing still counts in an exact key.
    bool is_ascii;
} Folded;

static Folded folded(Unicode unicode, Text text) {
    Folded whole = {0, 0, true};
    for (int i = 0; i < text.length; i++) {
        Form form = fold(unicode, text.at[i]->point);
        for (int j = 0; j < form.length; j++) whole.is_ascii &= form.points[j] < 128;
        whole.length += form.length;
        whole.longest_key += greatest(form.length, 1);
    }
    return whole;
}

static PpsmEntry entry_of(Unicode unicode, Text text, const Hash *prefixes) {
    if (!text.length || text.length > WORDS.longest_entry) return (PpsmEntry){0};
    Tally tally = {0};
    Hash exact = EMPTY_HASH;
    for (int i = 0; i < text.length; i++) {
        tally.all += text.at[i]->readings[READING_PLAIN].tally.all;
        exact = joined(exact, text.at[i]->readings[READING_EXACT].hash);
    }
    Folded form = folded(unicode, text);
    int opening = text.at[0]->shape == CAPITAL;
    bool is_edited = text.length >= WORDS.shortest_edited && text.length <= WORDS.longest_twisted;
    return (PpsmEntry){
        .key = prefixes[text.length].key,
        .exact_key = exact.key,
        .ceiling = brute_force_cost(text),
        .usable = !form.is_ascii || greatest(text.length, form.length) >= WORDS.shortest_ascii,
        .foreign = tally.foreign > 0,
        .non_latin = text.at[0]->stand_in >= NATIONAL,
        .styled = (opening < tally.capitals && tally.capitals < tally.letters) || tally.accents,
        .shortened_count = is_edited ? (uint32_t)text.length : 0,
        .key_length = (uint32_t)form.longest_key,
    };
}

__attribute__((noinline)) static PpsmStatus describe_all(const PpsmCharacters *characters,
                                                         const PpsmTexts *texts, PpsmEntry *entries,
                                                         const PpsmBuffer *shortened,
                                                         Arena *arena) {
    size_t written = 0;
    for (size_t row = 0; row < texts->count; row++) {
        Bytes bytes = text_at(texts, row);
        uint32_t *points = TAKE(arena, uint32_t, WORDS.longest_entry + 1);
        Text text =
            describe(characters, points, decode(&bytes, points, WORDS.longest_entry + 1), arena);
        const Hash *prefixes = plain_prefixes(text, arena);
        entries[row] = entry_of(characters->unicode, text, prefixes);
        for (int gap = 0; shortened && gap < (int)entries[row].shortened_count; gap++) {
            if (written == shortened->size / sizeof(uint64_t)) return PPSM_BAD_SIZE;
            ((uint64_t *)shortened->bytes)[written++] = key_without(prefixes, 0, text.length, gap);
        }
        give_back(arena, 0);
    }
    return PPSM_OK;
}

PpsmStatus ppsm_describe_entries(const PpsmCharacters *characters, const PpsmTexts *texts,
                                 PpsmEntry *entries, const PpsmBuffer *shortened,
                                 const PpsmBuffer *scratch) {
    if (!are_sound(texts)) return PPSM_BAD_TEXTS;
    if (scratch->size < ppsm_scratch_size(0)) return PPSM_BAD_SIZE;
    Arena arena = open_arena(scratch);
    PpsmStatus status = describe_all(characters, texts, entries, shortened, &arena);
    wipe_arena(&arena);
    return status;
}
