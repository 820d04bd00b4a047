// Finds years and dates: `1987`, `091187`, `9.11.1987`, `15March1990`.
//
// A form in tables.json has a letter for each field: D a day, M a month, Y a year, and y its last
// two digits. Between separators, a day or a month may have a single digit.
#include "matchers/matcher.h"
#include "text/calendar.h"

#define DATES TABLES.matchers.dates

enum { FIELDS = 3, FEWEST_DIGITS = 4, WIDEST = 10, NO_NUMBER = -1 };

// What starts at a position. Past the password's end, nothing does.
typedef struct {
    int one, two, four; // The number of so many digits, or NO_NUMBER.
    bool separates;
} Digits;

static int followed(int first, int second, int scale) {
    return first == NO_NUMBER || second == NO_NUMBER ? NO_NUMBER : first * scale + second;
}

static Digits *read_digits(Text password, Arena *arena) {
    Digits *at = TAKE(arena, Digits, password.length + WIDEST);
    for (int i = password.length; i < password.length + WIDEST; i++) {
        at[i] = (Digits){NO_NUMBER, NO_NUMBER, NO_NUMBER, false};
    }
    for (int i = password.length - 1; i >= 0; i--) {
        at[i].one = digit_of(password.at[i]);
        at[i].two = followed(at[i].one, at[i + 1].one, 10);
        at[i].four = followed(at[i].two, at[i + 2].two, 100);
        at[i].separates = at[i].one < 0 && is_among(DATES.separators, password.at[i]->ascii);
    }
    return at;
}

static bool is_within(int number, int first, int last) { return first <= number && number <= last; }

static int full_width(uint32_t field) { return field == 'Y' ? 4 : 2; }

static bool holds(Digits digits, uint32_t field, int width) {
    if (width != full_width(field))
        return width == 1 && (field == 'D' || field == 'M') && digits.one > 0;
    if (field == 'Y') return is_within(digits.four, DATES.years.first, DATES.years.last);
    if (field == 'y') return digits.two != NO_NUMBER;
    return is_within(digits.two, 1, field == 'D' ? 31 : 12);
}

static void match_year(Search *search, const Digits *at, int start) {
    if (!holds(at[start], 'Y', 4)) return;
    bool recent = is_within(at[start].four, DATES.recent_years.first, DATES.recent_years.last);
    offer(search, start, start + 4, KIND_YEAR, search->costs[recent ? COST_RECENT_YEAR : COST_YEAR],
          0);
}

// With no separator, as `091187`.
static void match_joined(Search *search, const Digits *at, int start) {
    for (int i = 0; i < COUNT(DATES.forms); i++) {
        int end = start;
        bool fits = true;
        for (int field = 0; field < FIELDS; field++) {
            uint32_t letter = DATES.forms[i][field];
            fits &= holds(at[end], letter, full_width(letter));
            end += full_width(letter);
        }
        if (fits) offer(search, start, end, KIND_DATE, search->costs[COST_DATE], 0);
    }
}

// Where the field at `start` ends, after its separator; or 0 if it has none.
static int after_separator(const Digits *at, int start, uint32_t field) {
    for (int width = 1; width <= full_width(field); width++) {
        if (at[start + width].separates && holds(at[start], field, width)) return start + width + 1;
    }
    return 0;
}

// With separators, as `9.11.87`.
static void match_parted(Search *search, const Digits *at, int start) {
    float cost = search->costs[COST_DATE] + search->costs[COST_SEPARATOR];
    for (int i = 0; i < COUNT(DATES.forms); i++) {
        const uint32_t *form = DATES.forms[i];
        int second = after_separator(at, start, form[0]);
        int third = second ? after_separator(at, second, form[1]) : 0;
        for (int width = 1; third && width <= full_width(form[2]); width++) {
            if (!holds(at[third], form[2], width)) continue;
            offer(search, start, third + width, KIND_DATE, cost, 0);
        }
    }
}

static Hash with_digits(Hash hash, int number, int width) {
    int scale = width == 4 ? 1000 : width == 2 ? 10 : 0;
    for (; scale; scale /= 10) hash = joined(hash, hash_of((uint32_t)('0' + number / scale % 10)));
    return hash;
}

static void offer_in_words(Search *search, int start, Date date) {
    const float *costs = search->costs;
    float spelling = costs[COST_MONTH_NAME];
    for (int i = start; i < date.end; i++) {
        if (search->password.at[i]->char_class == SYMBOL)
            spelling = costs[COST_MONTH_NAME] + costs[COST_SEPARATOR];
    }
    int choices = !date.year_digits ? COST_DAY : date.day ? COST_DATE : COST_MONTH;
    offer(search, start, date.end, KIND_DATE, costs[choices] + spelling, 0);

    // The context holds its dates in digits.
    Hash digits = with_digits(with_digits(EMPTY_HASH, date.day, date.day ? 2 : 0), date.month, 2);
    digits = with_digits(digits, date.year, date.year_digits);
    for (int i = 0; i < search->attacker.context_count; i++) {
        const PpsmWordInfo *known =
            find_whole_in_context(&search->attacker.contexts[i], digits.key);
        if (known) offer(search, start, date.end, KIND_CONTEXT, known->cost + spelling, 0);
    }
}

static void match_in_words(Search *search) {
    Text password = search->password;
    for (int start = 0; start + FEWEST_DIGITS <= password.length; start++) {
        if (password.is_ascii && !starts_run(password, start)) continue;
        Date dates[MOST_DATES];
        int count = read_dates(search->attacker.meter->characters, password, start, dates);
        for (int i = 0; i < count; i++) offer_in_words(search, start, dates[i]);
    }
}

void match_dates(Search *search) {
    Text password = search->password;
    if (password.letters > 1 && (password.digits || !password.is_ascii)) match_in_words(search);
    if (password.digits < FEWEST_DIGITS) return;

    int separators = 0;
    const Digits *at = read_digits(password, search->arena);
    for (int i = 0; i < password.length; i++) separators += at[i].separates;
    for (int start = 0; start + FEWEST_DIGITS <= password.length; start++) {
        if (at[start].four != NO_NUMBER) {
            match_year(search, at, start);
            if (at[start + 4].two != NO_NUMBER) match_joined(search, at, start);
        }
        if (separators >= FIELDS - 1) match_parted(search, at, start);
    }
}
