#include "estimate/affixes.h"

#include "dictionary/table.h"

#define RULES TABLES.templates
#define DATES TABLES.matchers.dates

enum { LONGEST = 32 }; // Room for the longest prefix and suffix that tables.json may allow.

// A password's template, as code points.
typedef struct {
    uint32_t points[LONGEST];
    int length;
    int stem_start, stem_end; // In the password.
} Template;

static bool is_digit(uint32_t point) { return point >= '0' && point <= '9'; }

// Where a character of an affix stands in the template.
static int position_of(const Template *template, int at) {
    return at < template->stem_start ? at : at - template->stem_end + template->stem_start + 1;
}

static Template template_of(Text text, int stem_start, int stem_end) {
    Template template = {.stem_start = stem_start, .stem_end = stem_end};
    for (int at = 0; at < stem_start; at++) template.points[template.length++] = text.at[at]->point;
    uint32_t stem = text.at[stem_start]->char_class == UPPERCASE ? 'W' : 'w';
    template.points[template.length++] = text.capitals == text.letters ? 'U' : stem;
    for (int at = stem_end; at < text.length; at++) {
        const Character *own = text.at[at]; // Any script's digits count as ours.
        template.points[template.length++] = digit_of(own) < 0 ? own->point : own->ascii;
    }
    return template;
}

// With the points from `from` up to `to` replaced by `slot` if that is not 0.
static uint64_t key_of(const Search *search, const Template *template, int from, int to,
                       uint32_t slot) {
    const Character *ready = search->attacker.meter->characters->ready;
    Hash hash = EMPTY_HASH;
    for (int i = 0; i < template->length; i++) {
        if (slot && i > from && i < to) continue;
        uint32_t point = slot && i == from ? slot : template->points[i];
        hash =
            joined(hash, point < 128 ? ready[point].readings[READING_EXACT].hash : hash_of(point));
    }
    return hash.key;
}

static float look_up(const Search *search, uint64_t key) {
    float cost = INFINITE;
    for (size_t number = 0; number < search->attacker.meter->table_count; number++) {
        const PpsmTable *table = &search->attacker.meter->tables[number];
        if (table->use != PPSM_TEMPLATES) continue;
        const PpsmWordInfo *info = find_in_table(table, key);
        if (info) cost = min_float(info->cost, cost);
    }
    return cost * search->costs[COST_TEMPLATE_SHARE];
}

static Number find_number(const Template *template, int start, int end) {
    while (start < end && !is_digit(template->points[position_of(template, start)])) start++;
    while (start < end && !is_digit(template->points[position_of(template, end - 1)])) end--;
    return (Number){start, end, KIND_AFFIX, INFINITE};
}

// A day and a month in either order, as 2709 or 0927.
static bool is_day(int value) {
    int first = value / 100, second = value % 100;
    return min_int(first, second) >= 1 && min_int(first, second) <= 12 &&
           max_int(first, second) <= 31;
}

static void price_number(const Search *search, const Template *template, Number *number) {
    const float *costs = search->costs;
    const uint32_t *points = template->points + position_of(template, number->start);
    int length = number->end - number->start, digits = 0, value = 0;
    for (; digits < length && is_digit(points[digits]); digits++) {
        if (length == 4) value = 10 * value + (int)(points[digits] - '0');
    }
    if (digits == length) number->cost = (float)length + costs[COST_NUMBER_SLOT];
    if (length == 4 && digits == 4 && is_day(value))
        number->cost = costs[COST_DAY] + costs[COST_NUMBER_SLOT];
    if (length == 4 && digits == 4 && value >= DATES.years.first && value <= DATES.years.last) {
        bool is_recent = value >= DATES.recent_years.first && value <= DATES.recent_years.last;
        number->kind = KIND_YEAR;
        number->cost = costs[is_recent ? COST_RECENT_YEAR : COST_YEAR_SLOT];
    }
    // A matcher may know it better, as a date or as a number from the context.
    float matched = offered_cost(search, number->start, number->end);
    if (matched == INFINITE) return;
    int kind = search->matches.labels[span_index(number->start, number->end)].kind;
    bool is_dated = kind == KIND_DATE || kind == KIND_CONTEXT;
    if (kind == KIND_DATE && search->clues.has_context)
        matched = min_float(costs[COST_OWN_DATE], matched);
    if (!is_dated) matched += costs[COST_NUMBER_SLOT];
    if (matched >= number->cost || kind == KIND_RANDOM) return;
    number->cost = matched;
    if (is_dated) number->kind = kind;
}

static Affixes price_template(const Search *search, const Template *template) {
    Number number = find_number(template, template->stem_end, search->password.length);
    if (number.start == number.end) number = find_number(template, 0, template->stem_start);
    float cost = look_up(search, key_of(search, template, 0, 0, 0));
    if (number.start < number.end) price_number(search, template, &number);
    if (number.cost < cost) {
        int from = position_of(template, number.start), to = from + number.end - number.start;
        uint32_t slot = number.kind == KIND_AFFIX ? 'N' : 'Y';
        uint64_t key = key_of(search, template, from, to, slot);
        cost = min_float(look_up(search, key) + number.cost, cost);
    }
    // An attacker who has one target spends all of the effort on templates.
    return (Affixes){search->clues.has_context ? cost : cost + search->costs[COST_TEMPLATE],
                     number};
}

// Whether the suffix is a number typed with shift held down, as `@)@$` is 2024.
static bool is_shifted_number(Text text, int start) {
    for (int at = start; at < text.length; at++) {
        if (!is_digit(text.at[at]->key) || text.at[at]->char_class != SYMBOL) return false;
    }
    return text.length - start >= RULES.shortest_shifted;
}

static bool are_too_long(Text text, int stem_start, int stem_end) {
    int suffix = text.length - stem_end;
    return stem_start > RULES.longest_prefix || suffix > RULES.longest_suffix ||
           stem_start + suffix >= LONGEST;
}

void prefetch_template(const Search *search) {
    Text text = search->password;
    if (text.letters < RULES.fewest_letters || text.letters == text.length) return;
    Span letters = span_of_letters(text);
    if (are_too_long(text, letters.start, letters.end)) return;
    Template template = template_of(text, letters.start, letters.end);
    prefetch_cells(search->attacker.meter, PPSM_TEMPLATES, key_of(search, &template, 0, 0, 0));
}

Affixes price_affixes(const Search *search, int stem_start, int stem_end) {
    Text text = search->password;
    if (are_too_long(text, stem_start, stem_end)) return (Affixes){.cost = INFINITE};
    Template template = template_of(text, stem_start, stem_end);
    Affixes plain = price_template(search, &template);
    if (!is_shifted_number(text, stem_end)) return plain;

    for (int at = stem_end; at < text.length; at++)
        template.points[position_of(&template, at)] = text.at[at]->key;
    Affixes shifted = price_template(search, &template);
    shifted.cost += search->costs[COST_SHIFTED_NUMBER];
    return shifted.cost < plain.cost ? shifted : plain;
}
