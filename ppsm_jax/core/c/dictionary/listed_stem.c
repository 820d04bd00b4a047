#include "dictionary/listed_stem.h"

#include "dictionary/mutations.h"
#include "dictionary/table.h"

enum { SHORTEST_WORD = 2 };

static Text text_for(const Search *search, int which) {
    Text text = search->password;
    return which == OF_PASSWORD ? text : without_last(text);
}

// Whether the letters are two capitalised words, as in `BlueMaster`.
static bool is_camel_case(Text text, Span letters) {
    if (text.capitals != 2 || text.at[letters.start]->char_class != UPPERCASE) return false;
    for (int at = letters.start + SHORTEST_WORD; at + SHORTEST_WORD < letters.end; at++) {
        if (text.at[at]->char_class == UPPERCASE) return true;
    }
    return false;
}

static uint64_t start_stem_probe(const PpsmMeter *meter, Text text) {
    if (!text.is_ascii || text.letters < TABLES.templates.shortest_listed_stem) return 0;
    Span letters = span_of_letters(text);
    if (letters.end - letters.start > text.letters) return 0;
    if (!has_usual_case(text, letters.start) && !is_camel_case(text, letters)) return 0;
    Hash hash = EMPTY_HASH;
    for (int at = letters.start; at < letters.end; at++)
        hash = joined(hash, text.at[at]->readings[READING_PLAIN].hash);
    prefetch_cells(meter, PPSM_STEMS, hash.key);
    return hash.key;
}

StemKeys start_stem_probes(const Search *search) {
    Text text = search->password;
    StemKeys started = {{start_stem_probe(search->attacker.meter, text), 0}};
    if (text.length && is_letter(text.at[text.length - 1]))
        started.keys[WITHOUT_LAST_LETTER] =
            start_stem_probe(search->attacker.meter, text_for(search, WITHOUT_LAST_LETTER));
    return started;
}

static float listed_cost(const Search *search, uint64_t key, int length) {
    float cost = INFINITE;
    for (size_t number = 0; key && number < search->attacker.meter->table_count; number++) {
        const PpsmTable *table = &search->attacker.meter->tables[number];
        if (table->use != PPSM_STEMS) continue;
        const PpsmWordInfo *info = find_in_table(table, key);
        if (info && is_confirmed(table, key, length, info)) cost = min_float(info->cost, cost);
    }
    return cost;
}

void look_up_stems(Search *search, StemKeys started) {
    int letters = search->password.letters;
    search->stems.listed[OF_PASSWORD] = listed_cost(search, started.keys[OF_PASSWORD], letters);
    search->stems.listed[WITHOUT_LAST_LETTER] =
        listed_cost(search, started.keys[WITHOUT_LAST_LETTER], letters - 1);
}

static void offer_stem(Search *search, Text text, float listed) {
    float cost = listed * search->costs[COST_STEM_SHARE] + search->costs[COST_STEM];
    Span letters = span_of_letters(text);
    // The template pays only for the first capital.
    if (!has_usual_case(text, letters.start)) cost += search->costs[COST_PHRASE_CAPITALS];
    int span = span_index(letters.start, letters.end);
    Label *label = &search->stems.words.labels[span];
    bool is_found = search->stems.words.costs[span] < INFINITE;
    // A word that is far commoner in the lexicon than in leaks is a newer one, or the user's own.
    if (is_found) {
        float margin = label->kind == KIND_CONTEXT ? 0 : TABLES.templates.by_rank.margin;
        cost = min_float(search->stems.words.costs[span] + margin, cost);
    }
    search->stems.words.costs[span] = cost;
    bool is_named =
        is_found && (label->kind == KIND_CONTEXT || !(label->detail & ~CASE_AND_ACCENTS));
    if (!is_named) *label = (Label){KIND_STEM, 0, text.capitals ? FLAG(MUTATION_CAPITALS) : 0};
}

void offer_listed_stems(Search *search) {
    for (int which = 0; which < LISTED_STEMS; which++) {
        float listed = search->stems.listed[which];
        if (listed < INFINITE) offer_stem(search, text_for(search, which), listed);
    }
}
