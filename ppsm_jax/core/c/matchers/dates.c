// Years, and dates in the usual orders, with separators or without.
//
// A form has a letter for each field: D a day, M a month, Y a year, and y its last two digits.
// Between separators, a day or a month may have a single digit.
#include "matchers/matcher.h"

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
        int sign = password.at[i]->stand_in;
        at[i].one = sign >= '0' && sign <= '9' ? sign - '0' : NO_NUMBER;
        at[i].two = followed(at[i].one, at[i + 1].one, 10);
        at[i].four = followed(at[i].two, at[i + 2].two, 100);
        at[i].separates = is_among(DATES.separators, (uint32_t)sign);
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
    offer(search, start, start + 4, KIND_YEAR, recent ? DATES.recent_years.cost : DATES.years.cost,
          0);
}

static void match_joined(Search *search, const Digits *at, int start) {
    for (int i = 0; i < COUNT(DATES.joined); i++) {
        int end = start;
        bool fits = true;
        for (int field = 0; field < FIELDS; field++) {
            uint32_t letter = DATES.joined[i].form[field];
            fits &= holds(at[end], letter, full_width(letter));
            end += full_width(letter);
        }
        if (fits) offer(search, start, end, KIND_DATE, DATES.joined[i].cost, 0);
    }
}

// Where the field at `start` ends, after its separator; or 0 if it has none.
static int after_separator(const Digits *at, int start, uint32_t field) {
    for (int width = 1; width <= full_width(field); width++) {
        if (at[start + width].separates && holds(at[start], field, width)) return start + width + 1;
    }
    return 0;
}

static void match_parted(Search *search, const Digits *at, int start) {
    for (int i = 0; i < COUNT(DATES.parted); i++) {
        const uint32_t *form = DATES.parted[i].form;
        int second = after_separator(at, start, form[0]);
        int third = second ? after_separator(at, second, form[1]) : 0;
        for (int width = 1; third && width <= full_width(form[2]); width++) {
            if (!holds(at[third], form[2], width)) continue;
            offer(search, start, third + width, KIND_DATE, DATES.parted[i].cost, 0);
        }
    }
}

void match_dates(Search *search) {
    Text password = search->password;
    int digits = 0, separators = 0;
    for (int i = 0; i < password.length; i++) digits += password.at[i]->shape == DIGIT;
    if (digits < FEWEST_DIGITS) return;

    const Digits *at = read_digits(password, search->arena);
    for (int i = 0; i < password.length; i++) separators += at[i].separates;
    for (int start = 0; start + FEWEST_DIGITS <= password.length; start++) {
        if (at[start].four != NO_NUMBER) {
            match_year(search, at, start);
            match_joined(search, at, start);
        }
        if (separators >= FIELDS - 1) match_parted(search, at, start);
    }
}
