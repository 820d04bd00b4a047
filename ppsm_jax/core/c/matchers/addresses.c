// Finds what makes a name into an e-mail or web address: `https://www.`, `@gmail`, `.co.uk`.
//
// Each costs log10 of its rank in its list. The name itself is left to the other matchers.
#include "matchers/matcher.h"

#define LISTS TABLES.matchers.addresses

static bool ends_word(Text text, int at) { return at == text.length || !is_letter(text.at[at]); }

static int ascii_at(Text text, int at) { return at < text.length ? text.at[at]->ascii : 0; }

typedef struct {
    int end; // 0 if there is none.
    float cost;
} Found;

static Found find_listed(Text text, int start, const uint32_t *const *list, int count) {
    for (int i = 0; i < count; i++) {
        int length = length_at(text, start, list[i]);
        if (length && ends_word(text, start + length))
            return (Found){start + length, (float)log10_of(i + 2)};
    }
    return (Found){0, 0};
}

// A listed ending, a country's, or the one and then the other.
static Found find_ending(const Search *search, int start) {
    Text text = search->password;
    Found found = find_listed(text, start, LISTS.endings, COUNT(LISTS.endings));
    int at = found.end ? found.end : start;
    bool has_country =
        ascii_at(text, at) == '.' && at + 3 <= text.length && ends_word(text, at + 3);
    for (int i = at + 1; has_country && i < at + 3; i++)
        has_country = is_letter(text.at[i]) && text.at[i]->point < 128;
    return has_country ? (Found){at + 3, found.cost + search->costs[COST_COUNTRY]} : found;
}

static void offer_found(Search *search, int start, Found found) {
    int capitals = 0;
    for (int i = start; i < found.end; i++)
        capitals += search->password.at[i]->char_class == UPPERCASE;
    float cost = found.cost + (capitals ? search->costs[COST_CAPITALS] : 0);
    offer(search, start, found.end, KIND_ADDRESS, cost, 0);
    if (ascii_at(search->password, found.end) == '/')
        offer(search, start, found.end + 1, KIND_ADDRESS, cost + search->costs[COST_CHOICE], 0);
}

static void match_host(Search *search, int at_sign) {
    Text text = search->password;
    int dot = at_sign + 1;
    while (dot < text.length && (text.at[dot]->char_class != SYMBOL || ascii_at(text, dot) == '-'))
        dot++;
    Found ending = find_ending(search, dot);
    Found provider = find_listed(text, at_sign + 1, LISTS.providers, COUNT(LISTS.providers));
    if (ending.end && dot > at_sign + 1)
        offer(search, at_sign, at_sign + 1, KIND_ADDRESS, search->costs[COST_CHOICE], 0);
    if (ending.end && provider.end == dot)
        offer_found(search, at_sign, (Found){ending.end, provider.cost + ending.cost});
}

void match_addresses(Search *search) {
    Text text = search->password;
    if (!text.symbols || text.letters < 3) return;
    bool is_address = false;
    for (int i = 0; i < COUNT(LISTS.openings); i++) {
        int length = length_at(text, 0, LISTS.openings[i]);
        if (length) offer_found(search, 0, (Found){length, (float)log10_of(i + 2)});
        is_address |= length > 0;
    }
    for (int start = 1; start < text.length; start++) {
        is_address |= ascii_at(text, start) == '@';
        if (ascii_at(text, start) == '@') match_host(search, start);
        if (ascii_at(text, start) != '.') continue;
        // By itself, a dot with two letters is seldom a country.
        Found ending = find_ending(search, start);
        if (ending.end > start + (is_address ? 0 : 3)) offer_found(search, start, ending);
    }
}
