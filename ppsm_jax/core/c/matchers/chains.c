// Words that follow from one another: ordinary sentences, and stretches of a series.
//
// The lexicon gives a word's cost by itself, and where it knows them, after the one or two words
// before it. Each word that is found keeps its cheapest chain of earlier ones.
#include "matchers/matcher.h"
#include "words/twists.h"

#define CHAINS TABLES.matchers.chains

enum { NONE = -1, MOST_WORDS_A_CHARACTER = 4, SHORTEST_SENTENCE = 3 };

typedef struct {
    int start, end;
    uint64_t key;
    float first_cost; // As the first of a chain.
    float step_cost;  // After `before`.
    float score;      // Of its chain, with a rough cost for what comes before that.
    int before;
    int link; // The kind of the pair with `before`, or NONE if the lexicon lacks it.
} Found;

typedef struct {
    Search *search;
    const PpsmTable *table;
    const Variant *variant;
    Found *words;
    int count, room;
} Chains;

static bool is_dropped(const Chains *chains, int place) {
    return chains->variant->terms[place]->hash.power == 1;
}

static void try_after(const Chains *chains, Found *word, int before, const PpsmMeaning *alone) {
    const Found *last = &chains->words[before];
    uint64_t earlier = last->before == NONE ? SENTENCE_START : chains->words[last->before].key;
    Probe of_pair = send_probe(chains->table, chained(last->key, word->key));
    Probe of_triple = send_probe(chains->table, chained(chained(earlier, last->key), word->key));
    const PpsmMeaning *pair = meaning_in(chains->table, of_pair);
    const PpsmMeaning *triple = meaning_in(chains->table, of_triple);
    const PpsmMeaning *known = triple && !(pair && pair->kind == KIND_SERIES) ? triple : pair;
    float cost = (known ? known : alone)->cost;
    if (last->score + cost >= word->score) return;
    word->score = last->score + cost;
    word->step_cost = cost;
    word->before = before;
    word->link = known ? known->kind : NONE;
}

// `joint` is where the word before it would end.
static void add_word(Chains *chains, int joint, int start, int end, const PpsmMeaning *alone) {
    uint64_t key = span_key(chains->variant->prefixes, start, end);
    Probe of_opening = send_probe(chains->table, chained(SENTENCE_START, key));
    Found word = {start, end, key, alone->cost, 0, INFINITE, NONE, NONE};
    for (int before = chains->count - 1; before >= 0; before--) {
        if (chains->words[before].start + CHAINS.longest_word < joint) break;
        if (chains->words[before].end == joint) try_after(chains, &word, before, alone);
    }
    const PpsmMeaning *opening = meaning_in(chains->table, of_opening);
    if (opening) word.first_cost = lower(opening->cost, alone->cost);
    // What comes before a chain costs about an order for each character.
    if (word.first_cost + (float)start < word.score) {
        word.score = word.first_cost + (float)start;
        word.before = word.link = NONE;
    }
    chains->words[chains->count++] = word;
}

static void find_words_at(Chains *chains, int joint, int start, bool *ends) {
    Text text = chains->search->password;
    Probe probes[TABLES.matchers.chains.longest_word];
    int last = start;
    for (; last < least(text.length, start + CHAINS.longest_word); last++) {
        if (is_dropped(chains, last) && !is_among(CHAINS.joined_by, text.at[last]->stand_in)) break;
        if (!chains->variant->terms[last]->tally.letters && !chains->variant->differs_from) break;
        probes[last - start] =
            send_probe(chains->table, span_key(chains->variant->prefixes, start, last + 1));
    }
    for (int end = start + 1; end <= last && chains->count < chains->room; end++) {
        const PpsmMeaning *alone = meaning_in(chains->table, probes[end - 1 - start]);
        if (!alone || is_dropped(chains, end - 1)) continue;
        add_word(chains, joint, start, end, alone);
        ends[end] = true;
    }
}

// Unless half of its pairs are known, a chain is only words, and the parse prices those itself.
static void offer_chains(const Chains *chains, const Found *last) {
    Text text = chains->search->password;
    bool has_stop = last->end < text.length;
    for (int i = last->end; has_stop && i < text.length; i++)
        has_stop = i < last->end + 3 && is_among(CHAINS.stops, text.at[i]->point);
    float steps = 0;
    int links = 0, known = 0, in_series = 0;
    for (const Found *word = last; word->before != NONE;) {
        steps += word->step_cost;
        links++, known += word->link != NONE, in_series += word->link == KIND_SERIES;
        word = &chains->words[word->before];
        bool is_parted = word->end < last->start; // Of two words.
        bool is_series = in_series == links;
        if (!is_series && (links + 1 < SHORTEST_SENTENCE - is_parted || 2 * known < links))
            continue;
        const Variant *variant = chains->variant;
        uint8_t foreign =
            variant->tallies[last->end].foreign != variant->tallies[word->start].foreign;
        PpsmMeaning meaning = {.cost = word->first_cost + steps,
                               .kind = is_series ? KIND_SERIES : KIND_SENTENCE,
                               .foreign = foreign};
        // Running the words together is one of the usual ways to part them.
        bool is_spaced =
            variant->tallies[last->end].separators != variant->tallies[word->start].separators;
        if (!is_series && !is_spaced && text.is_ascii)
            meaning.cost += chains->search->costs[COST_SEPARATOR];
        Candidate candidate = {variant, (uint16_t)word->start, (uint16_t)last->end, 0};
        offer_word(&candidate, &meaning);
        if (!has_stop) continue;
        candidate.end = (uint16_t)text.length;
        meaning.cost += chains->search->costs[COST_SEPARATOR];
        offer_word(&candidate, &meaning);
    }
}

static void find_chains(Chains *chains) {
    Text text = chains->search->password;
    bool *ends = TAKE(chains->search->arena, bool, text.length + 1);
    for (int i = 0; i <= text.length; i++) ends[i] = false;
    for (int start = 0, joint = 0; start < text.length; start++) {
        if (is_dropped(chains, start)) continue;
        if (start - joint > CHAINS.longest_gap) joint = start;
        if (ends[joint] || starts_run(text, start)) find_words_at(chains, joint, start, ends);
        joint = start + 1;
    }
    for (int i = 0; i < chains->count; i++) offer_chains(chains, &chains->words[i]);
}

static bool has_parted_words(Text text) {
    for (int i = 1; text.signs && i + 1 < text.length; i++) {
        if (text.at[i]->shape == SYMBOL && is_letter(text.at[i + 1])) return true;
    }
    return false;
}

void match_chains(Search *search) {
    Text text = search->password;
    if (text.letters < (!text.is_ascii ? 2 : has_parted_words(text) ? 4 : CHAINS.fewest_letters))
        return;
    const PpsmMeter *meter = search->meter;
    Chains chains = {.search = search, .room = MOST_WORDS_A_CHARACTER * text.length};
    for (chains.table = meter->tables; chains.table < meter->tables + meter->table_count;
         chains.table++) {
        if (chains.table->use != PPSM_CHAINS) continue;
        if (!chains.words) {
            // Look-alikes of another script's letters would hide that script's own words.
            int wanted = readings_wanted(meter->characters, text);
            int reading = text.is_ascii && wanted & FLAG(READING_LOOKALIKE) ? READING_LOOKALIKE
                          : text.signs                                      ? READING_BARE
                                                                            : READING_PLAIN;
            chains.variant = read_as(search, reading);
            chains.words = TAKE(search->arena, Found, chains.room);
        }
        chains.count = 0;
        find_chains(&chains);
    }
}
