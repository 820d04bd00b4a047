#include "estimate/explanation.h"

#include "estimate/templates.h"
#include "matchers/matcher.h"
#include "parse.h"

#define READER TABLES.parse.for_reader

enum { YEAR_DIGITS = 4, SHORTEST_PLAIN_WALK = 4 };

static bool is_typo(PpsmPart part) {
    return WEAKNESSES.known[part.kind] &&
           part.detail & (FLAG(MUTATION_MISSING) | FLAG(MUTATION_EXTRA));
}

// A password that is one thing as it stands, such as a date or a walk, seldom needs another
// reading.
static bool is_one_thing(const PpsmPart *parts, int count) {
    if (count != 1 || WEAKNESSES.unexplained[parts[0].kind]) return false;
    if (parts[0].kind == KIND_PASSWORD) return false; // It has leaked only in another spelling.
    return !is_typo(parts[0]);
}

// `Prafulla` has leaked as a password. But in `Prafulla@123`, a person would call it a name.
static bool is_leaked_word(Text text, PpsmPart part) {
    if (part.kind != KIND_PASSWORD || (part.leak && part.leak < PPSM_TOP_TIERS)) return false;
    for (int at = part.start; at < part.end; at++) {
        if (!is_letter(text.at[at])) return false;
    }
    return true;
}

// `Zxcv` and `Abcd` have leaked too, but a person sees the keys or the alphabet.
static void name_if_walk(const Search *search, PpsmPart *part) {
    int length = part->end - part->start;
    if (length < SHORTEST_PLAIN_WALK) return;
    Search own = *search;
    own.password = text_of(search->password.at + part->start, length);
    own.depth = MAX_DEPTH;
    find_matches_of(&own, NUMBER_OF_match_walks);
    int whole = span_index(0, length);
    if (own.matches.costs[whole] > brute_force_cost(own.password)) return;
    *part = part_of(part->start, part->end, own.matches.labels[whole], part->cost);
}

// Any four digits cost little more than a year does, but a person sees the year.
static Search favouring_years(const Search *search) {
    Search favouring = *search;
    Text text = search->password;
    if (text.digits < YEAR_DIGITS) return favouring;
    int spans = span_index(0, text.length + 1);
    favouring.matches.costs = TAKE(search->arena, float, spans);
    __builtin_memcpy(favouring.matches.costs, search->matches.costs, sizeof(float) * (size_t)spans);
    for (int start = 0, end = YEAR_DIGITS; end <= text.length; start++, end++) {
        float *cost = &favouring.matches.costs[span_index(start, end)];
        bool is_year =
            *cost < INFINITE && search->matches.labels[span_index(start, end)].kind == KIND_YEAR;
        if (is_year && starts_run(text, start) && starts_run(text, end)) *cost -= READER.year;
    }
    return favouring;
}

int explaining_parts(const Search *search, const NetworkCosts *network, PpsmPart *parts) {
    Search favouring = favouring_years(search);
    Parse parse = parse_password(&favouring, network, READER.unexplained);
    int count = parts_of(&parse, parts);
    // A short number is one edit from some leaked one, but trying all of its length costs no more.
    if (count == 1 && is_typo(parts[0]) && !search->password.letters &&
        parts[0].cost >= brute_force_cost(search->password) - READER.fragment)
        parts[0] = part_of(0, parts[0].end, (Label){KIND_RANDOM, 0, 0}, parts[0].cost);
    Templated templated = templated_for_reader(search, network);
    float cost = parse.best[search->password.length];
    bool is_leaked = count == 1 && parts[0].leak && search->clues.is_leaked;
    float tolerance = is_one_thing(parts, count) ? -READER.tolerance : READER.tolerance;
    if (is_leaked || templated.cost > cost + tolerance) return count;
    count = templated_parts(search, &templated, parts);
    for (int i = 0; count > 1 && i < count; i++) {
        if (is_leaked_word(search->password, parts[i])) parts[i].kind = KIND_STEM;
        if (parts[i].kind == KIND_STEM) name_if_walk(search, &parts[i]);
    }
    return count;
}
