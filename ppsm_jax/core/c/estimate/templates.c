#include "estimate/templates.h"

#include "parse.h"

// A stem may end inside a run of digits or symbols only on a look-alike, as in `Welcom3123`.
static bool may_end_stem(Text text, PpsmPart last) {
    return starts_run(text, last.end) ||
           (WEAKNESSES.known[last.kind] && last.detail & FLAG(MUTATION_LOOKALIKES));
}

// Whether a stem has no affix and no capital.
static bool is_bare(Text text, int start, int end) {
    return end - start == text.length && !text.capitals;
}

static void try_ends(Templated *best, const Search *search, Stems stems, int after_letters) {
    Text text = search->password;
    for (int end = after_letters; end <= text.length; end++) {
        if (stems.costs[end] >= best->cost || !may_end_stem(text, stems.last_parts[end])) continue;
        // A bare stem is left to the ordinary parse, unless the table or the context knows it.
        Affixes affixes = {0, {.kind = KIND_AFFIX}};
        if (!is_bare(text, stems.start, end)) {
            affixes = price_affixes(search, stems.start, end);
        } else if (!has_listed_stem(search) && !search->clues.has_context) {
            continue;
        }
        float cost = stems.costs[end] + affixes.cost;
        if (cost < best->cost) *best = (Templated){cost, stems, end, affixes, false};
    }
}

// The cheapest reading that costs less than `bound`. If there is none, its cost is the bound.
static Templated find_reading(const Search *search, const NetworkCosts *network, float bound,
                              bool for_reader) {
    Text text = search->password;
    Templated best = {.cost = bound};
    if (text.letters < TABLES.templates.fewest_letters) return best;
    Span letters = span_of_letters(text);

    // A stem may start before the first letter, on a look-alike, as in `$ummer2024`.
    for (int start = min_int(letters.start, TABLES.templates.longest_prefix); start >= 0; start--) {
        Stems stems = find_stems(search, start, letters.end, for_reader);
        if (start == letters.start && !is_bare(text, start, letters.end))
            add_unknown_stem(&stems, search, network, letters.end, for_reader);
        try_ends(&best, search, stems, letters.end);
    }
    return best;
}

// Whoever can reach a password can try it with any one character more. Returns the cheaper of
// `best` and such a reading.
static Templated or_with_one_more(Templated best, const Search *search, const NetworkCosts *network,
                                  bool for_reader) {
    Text text = search->password;
    int last = text.length - 1;
    if (last < 1) return best;
    bool ends_in_letter = is_letter(text.at[last]);
    float listed = search->stems.listed[ends_in_letter ? WITHOUT_LAST_LETTER : OF_PASSWORD];
    // One more letter on a word is priced as a typo of it, unless only the stems have the word.
    if (ends_in_letter && is_letter(text.at[last - 1]) && listed == INFINITE) return best;
    // A person sees a stray character only in a letter after the affix, as in `Shiv@321a`.
    if (for_reader && (!ends_in_letter || is_letter(text.at[last - 1]))) return best;
    Search shorter = *search;
    shorter.password = without_last(text);
    shorter.stems.listed[OF_PASSWORD] = listed;
    float appending = appending_cost(search->costs, text.at[last]);
    Templated reading = find_reading(&shorter, network, best.cost - appending, for_reader);
    reading.cost += appending;
    reading.has_one_more = true;
    return reading.stem_end ? reading : best;
}

float lowered_by_templates(const Search *search, const NetworkCosts *network, float cost) {
    // A leaked password's own rank says more of it than the habits of others do.
    float penalty = search->clues.is_leaked ? search->costs[COST_LEAKED_TEMPLATE] : 0;
    Templated reading = find_reading(search, network, cost - penalty, false);
    reading.cost = reading.stem_end ? reading.cost + penalty : cost;
    return or_with_one_more(reading, search, network, false).cost;
}

Templated templated_for_reader(const Search *search, const NetworkCosts *network) {
    return or_with_one_more(find_reading(search, network, INFINITE, true), search, network, true);
}

// Writes one affix. A year, a date or a number from the context is a part of its own.
static int affix_parts(Number number, int start, int end, PpsmPart *parts) {
    const Label affix = {KIND_AFFIX, 0, 0};
    int count = 0;
    if (number.kind != KIND_AFFIX && number.start >= start && number.end <= end) {
        if (start < number.start) parts[count++] = part_of(start, number.start, affix, 0);
        Label label = {(uint8_t)number.kind, 0, 0};
        parts[count++] = part_of(number.start, number.end, label, number.cost);
        start = number.end;
    }
    if (start < end) parts[count++] = part_of(start, end, affix, 0);
    return count;
}

int templated_parts(const Search *search, const Templated *reading, PpsmPart *parts) {
    Number number = reading->affixes.number;
    int count = affix_parts(number, 0, reading->stems.start, parts);
    count += stem_parts(&reading->stems, reading->stem_end, parts + count);
    int end = search->password.length - reading->has_one_more;
    count += affix_parts(number, reading->stem_end, end, parts + count);
    if (reading->has_one_more) {
        float cost = appending_cost(search->costs, search->password.at[end]);
        parts[count++] = part_of(end, end + 1, (Label){KIND_RANDOM, 0, 0}, cost);
    }

    // The affixes share what the template costs beyond its number.
    float rest = reading->affixes.cost - (number.kind == KIND_AFFIX ? 0 : number.cost);
    int sharers = 0;
    for (int i = 0; i < count; i++) sharers += parts[i].kind == KIND_AFFIX;
    for (int i = 0; i < count; i++) {
        if (parts[i].kind == KIND_AFFIX && !parts[i].cost)
            parts[i].cost = max_float(rest / (float)sharers, search->costs[COST_CHOICE]);
    }
    return count;
}
