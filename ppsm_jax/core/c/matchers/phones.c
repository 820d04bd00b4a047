// Finds phone numbers, as `(415) 867-2093`. Their punctuation adds next to nothing to their digits.
#include "matchers/matcher.h"

#define PHONES TABLES.matchers.phones

// The digits that come before a known number, such as a country's, must still be guessed.
static void offer_known(Search *search, int start, int end, const Hash *prefixes, int digits) {
    int most_skipped = min_int(PHONES.longest_prefix, digits - PHONES.fewest_digits);
    for (int i = 0; i < search->attacker.context_count; i++) {
        for (int skipped = 0; skipped <= most_skipped; skipped++) {
            const PpsmWordInfo *known =
                find_in_context(&search->attacker.contexts[i], span_key(prefixes, skipped, digits));
            if (!known || known->shortened) continue;
            float cost = known->cost + search->costs[COST_PHONE];
            offer(search, start, end, KIND_CONTEXT,
                  cost + (skipped ? search->costs[COST_CHOICE] : 0), 0);
        }
    }
}

// Reads digits with at most two symbols between them, and returns where they end.
static int match_from(Search *search, int start, Hash *prefixes) {
    Text text = search->password;
    int digits = 0, group = 0, short_groups = 0, punctuation = 0, end = start;
    for (int i = start; i < text.length && i < end + 3; i++) {
        int digit = digit_of(text.at[i]);
        if (digit < 0) {
            if (!is_among(PHONES.symbols, text.at[i]->ascii)) break;
            short_groups += group == 1;
            group = 0;
            continue;
        }
        prefixes[digits + 1] = joined(prefixes[digits], hash_of((uint32_t)('0' + digit)));
        punctuation += i - end;
        digits++;
        group++;
        end = i + 1;
    }
    bool has_shape =
        short_groups <= 2 && digits >= PHONES.fewest_digits && digits <= PHONES.most_digits;
    if (!has_shape) return end;
    if (punctuation)
        offer(search, start, end, KIND_PHONE, (float)digits + search->costs[COST_PHONE], 0);
    offer_known(search, start, end, prefixes, digits);
    return end;
}

void match_phones(Search *search) {
    Text text = search->password;
    if (text.digits < PHONES.fewest_digits || !(text.symbols || search->attacker.context_count))
        return;
    Hash *prefixes = TAKE(search->arena, Hash, text.length + 1);
    prefixes[0] = EMPTY_HASH;
    for (int start = 0; start < text.length; start++) {
        int sign = text.at[start]->ascii;
        if (sign != '+' && sign != '(' && digit_of(text.at[start]) < 0) continue;
        start = max_int(start, match_from(search, start, prefixes) - 1);
    }
}
