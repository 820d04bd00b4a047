// Checks a lexicon, and describes texts for whoever builds one.
#include "text/characters.h"
#include "text/describe.h"
#include "text/utf8.h"

#define LIMITS TABLES.matchers.dictionary

// Whether each cell lies within the four bytes from its first, and those within the table.
static bool has_whole_cells(const PpsmTable *table) {
    uint64_t bits = table->bits, cells = table->cell_count;
    for (uint64_t cell = 0; cell < 8; cell++) {
        if (!bits || bits > 32 || cell * bits % 8 + bits > 32) return false;
    }
    uint64_t prefilter = table->prefilter_words;
    return cells <= INT32_MAX && prefilter <= INT32_MAX &&
           (cells - 1) * bits / 8 + 4 + 8 * prefilter <= table->size;
}

PpsmStatus ppsm_check_table(const PpsmTable *table) {
    size_t segment = table->segment, cells = table->cell_count;
    // A probe stays inside only if it reads three whole segments, each a power of two long.
    if (__builtin_popcountll(segment) != 1 || cells % segment || cells / segment < 3)
        return PPSM_BAD_LEXICON;
    bool is_of_words = table->use == PPSM_PARTS || table->use == PPSM_EXACT_MATCHES;
    if (table->prefilter_words && !is_of_words) return PPSM_BAD_LEXICON;
    if (!has_whole_cells(table) || table->use >= PPSM_USES) return PPSM_BAD_LEXICON;
    for (size_t i = 0; i < table->info_count; i++) {
        const PpsmWordInfo *one = &table->infos[i];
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
        whole.longest_key += max_int(form.length, 1);
    }
    return whole;
}

static PpsmEntry entry_of(Unicode unicode, Text text, const Hash *prefixes) {
    if (!text.length || text.length > LIMITS.longest_entry) return (PpsmEntry){0};
    Counts counts = {0};
    Hash exact = EMPTY_HASH;
    for (int i = 0; i < text.length; i++) {
        counts.all += text.at[i]->readings[READING_PLAIN].counts.all;
        exact = joined(exact, text.at[i]->readings[READING_EXACT].hash);
    }
    Folded form = folded(unicode, text);
    int leading = text.at[0]->char_class == UPPERCASE;
    bool is_edited = text.length >= LIMITS.shortest_edited && text.length <= LIMITS.longest_mutated;
    return (PpsmEntry){
        .key = prefixes[text.length].key,
        .exact_key = exact.key,
        .ceiling = brute_force_cost(text),
        .usable = !form.is_ascii || max_int(text.length, form.length) >= LIMITS.shortest_ascii,
        .foreign = counts.foreign > 0,
        .non_latin = text.at[0]->ascii >= NATIONAL,
        .styled = (leading < counts.capitals && counts.capitals < counts.letters) || counts.accents,
        .shortened_count = is_edited ? (uint32_t)text.length : 0,
        .key_length = (uint32_t)form.longest_key,
    };
}

typedef struct {
    const PpsmCharacters *characters;
    const PpsmTexts *texts;
    PpsmEntry *entries;
    const PpsmBuffer *shortened;
} Call;

static PpsmStatus describe_all(Arena *arena, void *of_call) {
    const Call *call = of_call;
    const PpsmCharacters *characters = call->characters;
    const PpsmTexts *texts = call->texts;
    const PpsmBuffer *shortened = call->shortened;
    PpsmEntry *entries = call->entries;
    size_t written = 0;
    for (size_t row = 0; row < texts->count; row++) {
        Bytes bytes = text_at(texts, row);
        uint32_t *points = TAKE(arena, uint32_t, LIMITS.longest_entry + 1);
        Text text =
            describe(characters, points, decode(&bytes, points, LIMITS.longest_entry + 1), arena);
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
    return run_and_wipe(scratch, describe_all, &(Call){characters, texts, entries, shortened});
}
