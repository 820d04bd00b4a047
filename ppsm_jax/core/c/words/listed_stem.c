#include "words/listed_stem.h"

#include "text/readings.h"

enum { SPELLINGS = FLAG(TWIST_CAPITALS) | FLAG(TWIST_ACCENTS) };

static Text text_for(const Search *search, int which) {
    Text text = search->password;
    return which == OF_PASSWORD ? text : text_of(text.at, text.length - 1);
}

static uint64_t send_stem(const PpsmMeter *meter, Text text) {
    if (!text.is_ascii || text.letters < TABLES.templates.shortest_listed_stem) return 0;
    Span letters = span_of_letters(text);
    if (letters.end - letters.start > text.letters || !has_usual_case(text, letters.start))
        return 0;
    Hash hash = EMPTY_HASH;
    for (int at = letters.start; at < letters.end; at++)
        hash = joined(hash, text.at[at]->readings[READING_PLAIN].hash);
    fetch_cells(meter, PPSM_STEMS, hash.key);
    return hash.key;
}

StemKeys send_stems(const Search *search) {
    Text text = search->password;
    StemKeys sent = {{send_stem(search->meter, text), 0}};
    if (text.length && is_letter(text.at[text.length - 1]))
        sent.keys[WITHOUT_LAST_LETTER] =
            send_stem(search->meter, text_for(search, WITHOUT_LAST_LETTER));
    return sent;
}

static float listed_cost(const Search *search, uint64_t key, int length) {
    float cost = INFINITE;
    for (size_t number = 0; key && number < search->meter->table_count; number++) {
        const PpsmTable *table = &search->meter->tables[number];
        if (table->use != PPSM_STEMS) continue;
        const PpsmMeaning *meaning = meaning_in(table, send_probe(table, key));
        if (meaning && is_confirmed(table, key, length, meaning)) cost = lower(meaning->cost, cost);
    }
    return cost;
}

void look_up_stems(Search *search, StemKeys sent) {
    int letters = search->password.letters;
    search->listed_stems[OF_PASSWORD] = listed_cost(search, sent.keys[OF_PASSWORD], letters);
    search->listed_stems[WITHOUT_LAST_LETTER] =
        listed_cost(search, sent.keys[WITHOUT_LAST_LETTER], letters - 1);
}

static void offer_stem(Search *search, Text text, float listed) {
    float cost = listed * search->costs[COST_STEM_SHARE] + search->costs[COST_STEM];
    Span letters = span_of_letters(text);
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

void offer_listed_stems(Search *search) {
    for (int which = 0; which < LISTED_STEMS; which++) {
        float listed = search->listed_stems[which];
        if (listed < INFINITE) offer_stem(search, text_for(search, which), listed);
    }
}
