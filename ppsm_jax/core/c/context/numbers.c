#include "context/numbers.h"

#include "text/calendar.h"
#include "text/describe.h"

#define PHONES TABLES.matchers.phones

enum { LONGEST_DATE = 8 };

typedef struct {
    Word year, first, second; // Which of the last two is the month does not matter.
    int end;
} Fields;

// Reads a text from left to right, and fails for good at what does not fit.
typedef struct {
    Word text;
    int at;
    bool fits;
} Reader;

static Word read_digits(Reader *reader, int count) {
    Word digits = {reader->text.points + reader->at, count};
    for (int i = 0; i < count && reader->fits; i++) {
        reader->fits =
            reader->at < reader->text.length && is_digit(reader->text.points[reader->at]);
        reader->at += reader->fits;
    }
    return digits;
}

static Word read_year(Reader *reader) {
    Word year = read_digits(reader, 4);
    reader->fits =
        reader->fits && (starts_with(year.points, 4, U"19") || starts_with(year.points, 4, U"20"));
    return year;
}

static void read_separator(Reader *reader, bool required) {
    bool there =
        reader->at < reader->text.length && is_among(U"-./ ", reader->text.points[reader->at]);
    reader->at += there;
    reader->fits &= there || !required;
}

typedef enum { YEAR_FIRST, YEAR_LAST, SHORT_YEAR_LAST } Order;

static bool read_date(Reader reader, Order order, int first_width, int second_width, Fields *date) {
    if (order == YEAR_FIRST) {
        date->year = read_year(&reader);
        read_separator(&reader, false);
    }
    date->first = read_digits(&reader, first_width);
    read_separator(&reader, order == SHORT_YEAR_LAST);
    date->second = read_digits(&reader, second_width);
    if (order != YEAR_FIRST) {
        read_separator(&reader, order == SHORT_YEAR_LAST);
        date->year = order == YEAR_LAST ? read_year(&reader) : read_digits(&reader, 2);
    }
    date->end = reader.at;
    return reader.fits &&
           (reader.at == reader.text.length || !is_digit(reader.text.points[reader.at]));
}

static bool find_date(Word text, int start, Fields *date) {
    if (!is_digit(text.points[start]) || (start && is_digit(text.points[start - 1]))) return false;
    for (Order order = YEAR_FIRST; order <= SHORT_YEAR_LAST; order++) {
        for (int first = 2; first > 0; first--) {
            for (int second = 2; second > 0; second--) {
                if (read_date((Reader){text, start, true}, order, first, second, date)) return true;
            }
        }
    }
    return false;
}

// Each is filled with zeros to at least `width` digits.
static Word side_by_side(Word a, Word b, int width, Arena *arena) {
    uint32_t *points = TAKE(arena, uint32_t, LONGEST_DATE);
    const Word both[] = {a, b};
    int length = 0;
    for (int side = 0; side < 2; side++) {
        if (both[side].length < width) points[length++] = '0';
        for (int i = 0; i < both[side].length; i++) points[length++] = both[side].points[i];
    }
    return (Word){points, length};
}

static void add_day(Words *words, Word day, Word year, Arena *arena) {
    const Word years[] = {year, {year.points + year.length - 2, 2}};
    add_word(words, day);
    for (int i = 0; i < COUNT(years); i++) {
        add_word(words, side_by_side(day, years[i], 0, arena));
        add_word(words, side_by_side(years[i], day, 0, arena));
    }
}

static void add_date(Words *words, Fields date, Arena *arena) {
    add_word(words, date.year);
    add_word(words, side_by_side(date.first, date.year, 2, arena));
    add_word(words, side_by_side(date.second, date.year, 2, arena));
    for (int width = 1; width <= 2; width++) {
        add_day(words, side_by_side(date.first, date.second, width, arena), date.year, arena);
        add_day(words, side_by_side(date.second, date.first, width, arena), date.year, arena);
    }
}

static Word in_digits(int number, int width, Arena *arena) {
    uint32_t *points = TAKE(arena, uint32_t, width);
    for (int i = width - 1; i >= 0; i--, number /= 10) points[i] = (uint32_t)('0' + number % 10);
    return (Word){points, width};
}

static bool find_date_in_words(const PpsmCharacters *characters, Text text, int start,
                               Fields *fields, Arena *arena) {
    Date dates[MOST_DATES];
    int count = starts_run(text, start) ? read_dates(characters, text, start, dates) : 0;
    if (!count || !dates[count - 1].day || !dates[count - 1].year_digits) return false;
    Date date = dates[count - 1];
    fields->year = in_digits(date.year, date.year_digits, arena);
    fields->first = in_digits(date.day, date.day > 9 ? 2 : 1, arena);
    fields->second = in_digits(date.month, date.month > 9 ? 2 : 1, arena);
    fields->end = date.end;
    return true;
}

// Returns where it ends.
static int add_phone(Words *words, Word text, int start, uint32_t *digits) {
    int count = 0, end = start;
    for (; end < text.length; end++) {
        if (is_digit(text.points[end])) {
            digits[count++] = text.points[end];
        } else if (!is_among(PHONES.symbols, text.points[end])) {
            break;
        }
    }
    if (count >= PHONES.fewest_digits && count <= PHONES.most_digits)
        add_word(words, (Word){digits, count});
    return end;
}

void add_numbers(Words *words, const PpsmCharacters *characters, Word text, Arena *arena) {
    Text described = describe(characters, text.points, text.length, arena);
    if (!described.digits && described.is_ascii) return;
    uint32_t *points = TAKE(arena, uint32_t, text.length),
             *digits = TAKE(arena, uint32_t, text.length);
    for (int i = 0; i < text.length; i++) points[i] = described.at[i]->ascii;
    text.points = points; // With every script's digits as ours.

    for (int start = 0; start < text.length; start++) {
        Fields date;
        if (!find_date(text, start, &date) &&
            !find_date_in_words(characters, described, start, &date, arena))
            continue;
        add_date(words, date, arena);
        start = date.end;
    }
    for (int start = 0; start < text.length; start++) {
        if (is_digit(points[start])) start = add_phone(words, text, start, digits + start);
    }
}
