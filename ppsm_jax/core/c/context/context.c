#include "context/context.h"

#include "context/words.h"
#include "text/describe.h"

#define RULES TABLES.context

enum { FIRST_CJK = 0x2E80, SPARE_SLOTS = 512 };
enum { MOST_KEYS_A_CHARACTER = 3 }; // Of a word: a start, an end, and the word without it.

Bytes next_window(Bytes *rest) {
    Bytes window = *rest;
    const uint8_t *after_tab = NULL, *overlap = NULL;
    for (int characters = 0, tabs = 0; rest->at < rest->end;) {
        bool is_tab = *rest->at == '\t';
        if ((is_tab ? tabs++ : characters++) == PPSM_MAX_CONTEXT) {
            // It ends after a whole text if it can. The windows of a longer text overlap, so that
            // each word is whole in one of them.
            window.end = after_tab ? after_tab : rest->at;
            rest->at = after_tab ? after_tab : overlap;
            break;
        }
        next_point(rest);
        if (is_tab) after_tab = rest->at;
        if (characters == PPSM_MAX_CONTEXT - PPSM_MAX_LENGTH) overlap = rest->at;
    }
    return window;
}

// Returns whether this is news.
static bool relate(Context *context, uint64_t key, uint8_t relation) {
    size_t slot = slot_of(context, key);
    if (context->relations[slot] >= relation) return false;
    context->filter[key % FILTER_BITS / 64] |= (uint64_t)1 << key % 64;
    context->keys[slot] = key;
    context->relations[slot] = relation;
    return true;
}

// Returns whether the word is new.
static bool learn_word(Context *context, Text word, const Hash *prefixes) {
    int length = word.length;
    for (int size = 1; size <= min_int(length, LONGEST_OPENING) && is_letter(word.at[size - 1]);
         size++)
        relate(context, span_key(prefixes, 0, size), OPENING);
    // In Chinese, Japanese and Korean, two characters are a whole name.
    if (length < (word.at[0]->point >= FIRST_CJK ? 2 : RULES.shortest)) return false;
    if (!relate(context, span_key(prefixes, 0, length), WHOLE_WORD)) return false;
    for (int gap = 0; length >= TABLES.matchers.dictionary.shortest_edited && gap < length; gap++) {
        relate(context, key_without(prefixes, 0, length, gap), SHORTENED_WORD);
    }
    for (int size = RULES.shortest_partial; size < length; size++) {
        relate(context, span_key(prefixes, 0, size), START_OR_END);
        relate(context, span_key(prefixes, length - size, length), START_OR_END);
    }
    return true;
}

bool learn_context(const PpsmCharacters *characters, const float *costs, Bytes bytes, int most,
                   Context *context, Arena *arena) {
    uint32_t *points = TAKE(arena, uint32_t, room_for(bytes, most));
    Word text = {points, decode(&bytes, points, most)};
    Words words = context_words(characters, text, arena);
    if (!words.count) return false;

    // A sparse table is quicker to fill, so one account's is made larger than it must be.
    context->slots = SPARE_SLOTS;
    for (int i = 0; i < words.count; i++)
        context->slots += (size_t)words.at[i].length * MOST_KEYS_A_CHARACTER * 2;
    context->keys = TAKE(arena, uint64_t, context->slots);
    context->relations = TAKE(arena, uint8_t, context->slots);
    __builtin_memset(context->filter, 0, sizeof(context->filter));
    __builtin_memset(context->relations, NO_WORD, context->slots);

    int distinct = 0;
    size_t used = arena->used;
    for (int i = 0; i < words.count; i++) {
        Text word = describe(characters, words.at[i].points, words.at[i].length, arena);
        distinct += learn_word(context, word, plain_prefixes(word, arena));
        give_back(arena, used);
    }
    // The more words there are to try, the later any one of them comes.
    float cost = costs[COST_CONTEXT] + (float)log10_of(max_int(distinct, 1));
    context->infos[WHOLE_WORD] = (PpsmWordInfo){.cost = cost, .kind = KIND_CONTEXT};
    context->infos[SHORTENED_WORD] =
        (PpsmWordInfo){.cost = cost, .kind = KIND_CONTEXT, .shortened = true};
    context->infos[START_OR_END] =
        (PpsmWordInfo){.cost = cost + costs[COST_CONTEXT_CUT], .kind = KIND_CONTEXT};
    return true;
}
