#include "text/calendar.h"

#define CALENDAR TABLES.calendar
#define DATES TABLES.matchers.dates

enum { OPENING = 3, LONGEST_MONTH = 12, LONGEST_GAP = 2, TEN = 10 };

static size_t month_slot(const Months *months, uint64_t key) {
    size_t slot = first_slot(key, MONTH_SLOTS);
    while (months->numbers[slot] && months->keys[slot] != key) slot = (slot + 1) % MONTH_SLOTS;
    return slot;
}

static void learn_month(Months *months, uint64_t key, int number) {
    size_t slot = month_slot(months, key);
    if (months->numbers[slot] && months->numbers[slot] != MONTH_OPENING) return;
    months->keys[slot] = key;
    months->numbers[slot] = (uint8_t)number;
}

void tabulate_months(PpsmCharacters *characters) {
    _Static_assert(COUNT(CALENDAR.months) * 12 * 2 < MONTH_SLOTS, "a slot must stay empty");
    Months *months = &characters->months;
    __builtin_memset(months, 0, sizeof(*months));
    for (int row = 0; row < COUNT(CALENDAR.months); row++) {
        const uint32_t *at = CALENDAR.months[row];
        for (int number = 1; *at; number++, at += *at == ' ') {
            Hash hash = EMPTY_HASH;
            for (int length = 1; *at && *at != ' '; length++) {
                Form form = fold(characters->unicode, *at++);
                for (int i = 0; i < form.length; i++) hash = joined(hash, hash_of(form.points[i]));
                if (length != OPENING) continue;
                learn_month(months, hash.key, row < CALENDAR.abbreviated ? number : MONTH_OPENING);
            }
            learn_month(months, hash.key, number);
        }
    }
}

// The longest name of a month at `*at`, which moves past it. 0 if there is none.
static int read_month(const Months *months, Text text, int *at) {
    Hash hash = EMPTY_HASH;
    int start = *at, month = 0;
    for (int i = start; i < min_int(text.length, start + LONGEST_MONTH); i++) {
        if (!is_letter(text.at[i])) break;
        hash = joined(hash, text.at[i]->readings[READING_PLAIN].hash);
        if (text.is_ascii && i + 1 - start < OPENING) continue; // No Latin name is shorter.
        int number = months->numbers[month_slot(months, hash.key)];
        if (!number && i + 1 - start == OPENING) break;
        if (!number || number == MONTH_OPENING) continue;
        month = number;
        *at = i + 1;
    }
    return month;
}

static int past_gap(Text text, int at) {
    int last = min_int(text.length, at + LONGEST_GAP);
    while (at < last && is_among(DATES.separators, text.at[at]->ascii)) at++;
    return at;
}

static int past_any(Text text, int at, const uint32_t *const *words, int count) {
    int length = 0;
    for (int i = 0; i < count && !length; i++) length = length_at(text, at, words[i]);
    return at + length;
}

static int past_ordinal(Text text, int at) {
    return past_any(text, at, CALENDAR.ordinals, COUNT(CALENDAR.ordinals));
}

// Past the `of` in `3rd of May`.
static int past_link(Text text, int at) {
    return past_gap(text,
                    past_any(text, past_gap(text, at), CALENDAR.links, COUNT(CALENDAR.links)));
}

static bool is_day(int number) { return number >= 1 && number <= 31; }

static bool is_year(int number, int digits) {
    return digits == 2 ? number >= 0 : number >= DATES.years.first && number <= DATES.years.last;
}

// Adds the date with each year that follows it.
static int with_years(Text text, Date date, Date *dates) {
    int count = 0, at = past_link(text, date.end);
    for (int digits = date.day ? 2 : 4; digits <= 4; digits += 2) {
        int year = number_at(text, at, digits);
        if (is_year(year, digits))
            dates[count++] = (Date){date.day, date.month, year, digits, at + digits};
    }
    return count;
}

// After a month, and perhaps a year before that.
static int with_days(Text text, Date date, Date *dates) {
    int count = 0, at = past_gap(text, date.end);
    for (int width = 1; width <= 2; width++) {
        date.day = number_at(text, at, width);
        if (!is_day(date.day)) continue;
        date.end = past_ordinal(text, at + width);
        dates[count++] = date;
        if (!date.year_digits) count += with_years(text, date, dates + count);
    }
    return count;
}

// A date with a month's name: `3rd May 2001`, `May 3, 2001`, `2001 May 3` or `may2001`.
static int read_named(const Months *months, Text text, int start, Date *dates) {
    int width = 0;
    while (width <= 4 && number_at(text, start + width, 1) >= 0) width++;
    int number = number_at(text, start, width), count = 0;
    Date date = {.end = start};
    if (width == 4 && is_year(number, width)) {
        date = (Date){.year = number, .year_digits = width, .end = past_gap(text, start + width)};
    } else if (width <= 2 && is_day(number)) {
        date = (Date){.day = number, .end = past_gap(text, past_ordinal(text, start + width))};
    } else if (width) {
        return 0;
    }
    date.month = read_month(months, text, &date.end);
    // `dec` and `dezember` start as `de` does, so a link is skipped only where it must be.
    if (!date.month && date.day) {
        date.end = past_link(text, date.end);
        date.month = read_month(months, text, &date.end);
    }
    if (!date.month) return 0;
    if (width) dates[count++] = date;
    if (!date.year_digits) count += with_years(text, date, dates + count);
    return date.day ? count : count + with_days(text, date, dates + count);
}

// A number, in digits or Chinese numerals, and then its unit. -1 if that is not there.
static int read_with_unit(Text text, int *at, const uint32_t *unit, int *width) {
    int number = 0, end = *at;
    for (; end < min_int(text.length, *at + 4); end++) {
        int digit =
            max_int(digit_of(text.at[end]), index_in(CALENDAR.numerals, text.at[end]->point));
        if (digit < 0) break;
        bool after_ten = end > *at && text.at[end - 1]->point == CALENDAR.numerals[TEN];
        number = digit == TEN ? TEN * max_int(number, 1) : number * (after_ten ? 1 : 10) + digit;
    }
    if (end == *at || end == text.length || !is_among(unit, text.at[end]->point)) return -1;
    *width = end - *at;
    *at = end + 1;
    return number;
}

// An East Asian date, as `2001年5月3日`.
static int read_with_units(Text text, int start, Date *dates) {
    Date date = {.end = start};
    int width = 0, count = 0;
    int year = read_with_unit(text, &date.end, CALENDAR.units.year, &width);
    if (year >= 0) {
        if (!is_year(year, width)) return 0;
        date = (Date){.year = year, .year_digits = width, .end = past_gap(text, date.end)};
    }
    date.month = read_with_unit(text, &date.end, CALENDAR.units.month, &width);
    if (date.month < 1 || date.month > 12) return 0;
    if (date.year_digits) dates[count++] = date;
    date.end = past_gap(text, date.end);
    date.day = read_with_unit(text, &date.end, CALENDAR.units.day, &width);
    if (is_day(date.day)) dates[count++] = date;
    return count;
}

int read_dates(const PpsmCharacters *characters, Text text, int start, Date *dates) {
    int count = text.is_ascii ? 0 : read_with_units(text, start, dates);
    return count ? count : read_named(&characters->months, text, start, dates);
}
