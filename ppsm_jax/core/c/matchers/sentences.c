// Finds words that follow from one another: ordinary sentences such as `iwanttogohome`, and
// stretches of a series such as `six five four`.
//
// A table of word n-grams gives a word's cost by itself and, where it knows them, after the one or
// two words before it. Each word that is found keeps its cheapest chain of earlier words.
#include "dictionary/known_word.h"
#include "dictionary/table.h"
#include "matchers/matcher.h"

#define SENTENCES TABLES.matchers.sentences

enum { NONE = -1, MOST_WORDS_A_CHARACTER = 4, SHORTEST_SENTENCE = 3 };

typedef struct {
    int start, end;
    uint64_t key;
    float first_cost; // As the first of a chain.
    float step_cost;  // After `before`.
    float score;      // Of its chain, with a rough cost for what comes before that.
    int before;       // The number of the word before it in its chain, or NONE.
    int link;         // The kind of the pair with `before`, or NONE if the lexicon lacks it.
} Found;

typedef struct {
    Search *search;
    const PpsmTable *table;
    const Variant *variant;
    Found *words;
    int count, room;
} Finder;

// Whether the reading leaves this character out, as it does a space.
static bool is_dropped(const Finder *finder, int position) {
    return is_empty(finder->variant->terms[position]->hash);
}

static void try_after(const Finder *finder, Found *word, int before, const PpsmWordInfo *alone) {
    const Found *last = &finder->words[before];
    uint64_t earlier = last->before == NONE ? SENTENCE_START : finder->words[last->before].key;
    Probe of_pair = start_probe(finder->table, ngram_key(last->key, word->key));
    Probe of_triple =
        start_probe(finder->table, ngram_key(ngram_key(earlier, last->key), word->key));
    const PpsmWordInfo *pair = read_probe(finder->table, of_pair);
    const PpsmWordInfo *triple = read_probe(finder->table, of_triple);
    const PpsmWordInfo *known = triple && !(pair && pair->kind == KIND_SERIES) ? triple : pair;
    float cost = (known ? known : alone)->cost;
    if (last->score + cost >= word->score) return;
    word->score = last->score + cost;
    word->step_cost = cost;
    word->before = before;
    word->link = known ? known->kind : NONE;
}

// `joint` is where the word before it would end.
static void add_word(Finder *finder, int joint, int start, int end, const PpsmWordInfo *alone) {
    uint64_t key = span_key(finder->variant->prefixes, start, end);
    Probe of_opening = start_probe(finder->table, ngram_key(SENTENCE_START, key));
    Found word = {start, end, key, alone->cost, 0, INFINITE, NONE, NONE};
    for (int before = finder->count - 1; before >= 0; before--) {
        if (finder->words[before].start + SENTENCES.longest_word < joint) break;
        if (finder->words[before].end == joint) try_after(finder, &word, before, alone);
    }
    const PpsmWordInfo *opening = read_probe(finder->table, of_opening);
    if (opening) word.first_cost = min_float(opening->cost, alone->cost);
    // What comes before a chain costs about an order for each character.
    if (word.first_cost + (float)start < word.score) {
        word.score = word.first_cost + (float)start;
        word.before = word.link = NONE;
    }
    finder->words[finder->count++] = word;
}

static void find_words_at(Finder *finder, int joint, int start, bool *ends) {
    Text text = finder->search->password;
    Probe probes[TABLES.matchers.sentences.longest_word];
    int last = start;
    for (; last < min_int(text.length, start + SENTENCES.longest_word); last++) {
        if (is_dropped(finder, last) && !is_among(SENTENCES.joined_by, text.at[last]->ascii)) break;
        if (!finder->variant->terms[last]->counts.letters && !finder->variant->differs_from) break;
        probes[last - start] =
            start_probe(finder->table, span_key(finder->variant->prefixes, start, last + 1));
    }
    for (int end = start + 1; end <= last && finder->count < finder->room; end++) {
        const PpsmWordInfo *alone = read_probe(finder->table, probes[end - 1 - start]);
        if (!alone || is_dropped(finder, end - 1)) continue;
        add_word(finder, joint, start, end, alone);
        ends[end] = true;
    }
}

// Unless half of its pairs are known, a chain is only words, and the parse prices those itself.
static void offer_sentences(const Finder *finder, const Found *last) {
    Text text = finder->search->password;
    bool has_stop = last->end < text.length;
    for (int i = last->end; has_stop && i < text.length; i++)
        has_stop = i < last->end + 3 && is_among(SENTENCES.stops, text.at[i]->point);
    float steps = 0;
    int links = 0, known = 0, in_series = 0;
    for (const Found *word = last; word->before != NONE;) {
        steps += word->step_cost;
        links++;
        known += word->link != NONE;
        in_series += word->link == KIND_SERIES;
        word = &finder->words[word->before];
        bool is_parted = word->end < last->start; // Of two words.
        bool is_series = in_series == links;
        if (!is_series && (links + 1 < SHORTEST_SENTENCE - is_parted || 2 * known < links))
            continue;
        const Variant *variant = finder->variant;
        uint8_t foreign =
            variant->counts[last->end].foreign != variant->counts[word->start].foreign;
        PpsmWordInfo info = {.cost = word->first_cost + steps,
                             .kind = is_series ? KIND_SERIES : KIND_SENTENCE,
                             .foreign = foreign};
        // Running the words together is one of the usual ways to part them.
        bool is_spaced =
            variant->counts[last->end].separators != variant->counts[word->start].separators;
        if (!is_series && !is_spaced && text.is_ascii)
            info.cost += finder->search->costs[COST_SEPARATOR];
        Candidate candidate = {variant, (uint16_t)word->start, (uint16_t)last->end, 0};
        offer_word(&candidate, &info);
        if (!has_stop) continue;
        candidate.end = (uint16_t)text.length;
        info.cost += finder->search->costs[COST_SEPARATOR];
        offer_word(&candidate, &info);
    }
}

static void find_sentences(Finder *finder) {
    Text text = finder->search->password;
    bool *ends = TAKE(finder->search->arena, bool, text.length + 1);
    for (int i = 0; i <= text.length; i++) ends[i] = false;
    for (int start = 0, joint = 0; start < text.length; start++) {
        if (is_dropped(finder, start)) continue;
        if (start - joint > SENTENCES.longest_gap) joint = start;
        if (ends[joint] || starts_run(text, start)) find_words_at(finder, joint, start, ends);
        joint = start + 1;
    }
    for (int i = 0; i < finder->count; i++) offer_sentences(finder, &finder->words[i]);
}

static bool has_parted_words(Text text) {
    for (int i = 1; text.symbols && i + 1 < text.length; i++) {
        if (text.at[i]->char_class == SYMBOL && is_letter(text.at[i + 1])) return true;
    }
    return false;
}

// A short password of letters alone is seldom a sentence, and these look-ups are slow.
static int fewest_letters(Text text) {
    if (!text.is_ascii) return 2;
    return has_parted_words(text) ? 4 : SENTENCES.fewest_letters;
}

static int reading_for(const PpsmCharacters *characters, Text text) {
    // Reading another script's letters as look-alikes would hide that script's own words.
    if (text.is_ascii && readings_suggested(characters, text) & FLAG(READING_LOOKALIKE))
        return READING_LOOKALIKE;
    return text.symbols ? READING_BARE : READING_PLAIN;
}

void match_sentences(Search *search) {
    Text text = search->password;
    if (text.letters < fewest_letters(text)) return;
    const PpsmMeter *meter = search->attacker.meter;
    Finder finder = {.search = search, .room = MOST_WORDS_A_CHARACTER * text.length};
    for (finder.table = meter->tables; finder.table < meter->tables + meter->table_count;
         finder.table++) {
        if (finder.table->use != PPSM_WORD_NGRAMS) continue;
        if (!finder.words) {
            finder.variant = read_as(search, reading_for(meter->characters, text));
            finder.words = TAKE(search->arena, Found, finder.room);
        }
        finder.count = 0;
        find_sentences(&finder);
    }
}
