#include "words/listed_stem.h"

#include "text/readings.h"

enum { SPELLINGS = FLAG(TWIST_CAPITALS) | FLAG(TWIST_ACCENTS) };

uint64_t send_stem(const Search *search) {
    Text text = search->password;
    if (!text.is_ascii || text.letters < TABLES.templates.shortest_listed_stem) return 0;
    Span letters = span_of_letters(text);
    if (letters.end - letters.start > text.letters || !has_usual_case(text, letters.start))
        return 0;
    Hash hash = EMPTY_HASH;
    for (int at = letters.start; at < letters.end; at++)
        hash = joined(hash, text.at[at]->readings[READING_PLAIN].hash);
    fetch_cells(search->meter, PPSM_STEMS, hash.key);
    return hash.key;
}

void look_up_stem(Search *search, uint64_t key) {
    float cost = INFINITE;
    for (size_t number = 0; key && number < search->meter->table_count; number++) {
        const PpsmTable *table = &search->meter->tables[number];
        if (table->use != PPSM_STEMS) continue;
        const PpsmMeaning *meaning = meaning_in(table, send_probe(table, key));
        if (meaning && is_confirmed(table, key, search->password.letters, meaning))
            cost = lower(meaning->cost, cost);
    }
    search->listed_stem = cost;
}

void offer_listed_stem(Search *search) {
    if (!has_listed_stem(search)) return;
    float cost = search->listed_stem * search->costs[COST_STEM_SHARE] + search->costs[COST_STEM];
    Span letters = span_of_letters(search->password);
    int span = span_index(letters.start, letters.end);
    Label *label = &search->stem_words.labels[span];
    bool is_found = search->stem_words.costs[span] < INFINITE;
    // A word that is far commoner in the lexicon than in leaks is a newer one, or the user's own.
    if (is_found) {
        float doubt = label->kind == KIND_CONTEXT ? 0 : TABLES.templates.by_rank.doubt;
        cost = lower(search->stem_words.costs[span] + doubt, cost);
    }
    search->stem_words.costs[span] = cost;
    bool is_named = is_found && (label->kind == KIND_CONTEXT || !(label->detail & ~SPELLINGS));
    if (!is_named)
        *label = (Label){KIND_STEM, 0, search->password.capitals ? FLAG(TWIST_CAPITALS) : 0};
}
