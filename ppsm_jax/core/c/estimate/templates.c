#include "estimate/templates.h"

#include "text/readings.h"

// A stem may end inside a run of digits or signs only on a look-alike, as in `Welcom3123`.
static bool may_end_stem(Text text, PpsmPart last) {
    return starts_run(text, last.end) ||
           (WEAKNESSES.known[last.kind] && last.detail & FLAG(TWIST_LOOKALIKES));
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
        } else if (!has_listed_stem(search) && !search->has_context) {
            continue;
        }
        float cost = stems.costs[end] + affixes.cost;
        if (cost < best->cost) *best = (Templated){cost, stems, end, affixes};
    }
}

Templated read_as_templated(const Search *search, const NetworkCosts *network, bool for_reader) {
    Text text = search->password;
    Templated best = {.cost = INFINITE};
    if (text.letters < TABLES.templates.fewest_letters) return best;
    Span letters = span_of_letters(text);

    // A stem may start before the first letter, on a look-alike, as in `$ummer2024`.
    for (int start = least(letters.start, TABLES.templates.longest_prefix); start >= 0; start--) {
        Stems stems = find_stems(search, start, for_reader);
        if (start == letters.start && !is_bare(text, start, letters.end))
            add_unknown_stem(&stems, search, network, letters.end, for_reader);
        try_ends(&best, search, stems, letters.end);
    }
    return best;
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
    count += affix_parts(number, reading->stem_end, search->password.length, parts + count);

    // The affixes share what the template costs beyond its number.
    float rest = reading->affixes.cost - (number.kind == KIND_AFFIX ? 0 : number.cost);
    int sharers = 0;
    for (int i = 0; i < count; i++) sharers += parts[i].kind == KIND_AFFIX;
    for (int i = 0; i < count; i++) {
        if (parts[i].kind == KIND_AFFIX && !parts[i].cost)
            parts[i].cost = higher(rest / (float)sharers, search->costs[COST_CHOICE]);
    }
    return count;
}
