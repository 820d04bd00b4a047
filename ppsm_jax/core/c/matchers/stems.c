// A password's letters, if they are one run, as a word that people put affixes on: `rahul` in
// `Rahul@123`.
//
// The table of stems knows how often each word stands in leaked passwords, whatever is around it.
// That prices it in a template far better than its place among whole passwords does.
#include "matchers/matcher.h"
#include "text/readings.h"

enum { SPELLINGS = FLAG(TWIST_CAPITALS) | FLAG(TWIST_ACCENTS) };

static float listed_cost(const Search *search, int start, int end) {
    Hash hash = EMPTY_HASH;
    for (int at = start; at < end; at++)
        hash = joined(hash, search->password.at[at]->readings[READING_PLAIN].hash);
    float cost = INFINITE;
    for (size_t number = 0; number < search->meter->table_count; number++) {
        const PpsmTable *table = &search->meter->tables[number];
        if (table->use != PPSM_STEMS) continue;
        const PpsmMeaning *meaning = meaning_in(table, send_probe(table, hash.key));
        if (meaning && is_confirmed(table, hash.key, end - start, meaning))
            cost = lower(meaning->cost, cost);
    }
    return cost * search->costs[COST_STEM_SHARE] + search->costs[COST_STEM];
}

void match_stems(Search *search) {
    Text text = search->password;
    if (!search->stem_words.costs || !text.is_ascii) return;
    if (text.letters < TABLES.matchers.stems.shortest) return;
    Span letters = span_of_letters(text);
    if (letters.end - letters.start > text.letters || !has_usual_case(text, letters.start)) return;
    float cost = listed_cost(search, letters.start, letters.end);
    if (cost == INFINITE) return;
    search->is_listed_stem = true;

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
    if (!is_named) *label = (Label){KIND_STEM, 0, text.capitals ? FLAG(TWIST_CAPITALS) : 0};
}
