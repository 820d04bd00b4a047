#include "words/context_words.h"

#include "basics.h"
#include "tables.h"

#define RULES TABLES.context

enum {
    FIRST_DENSE = 0x2E80, // From here on a name may have two signs, as Chinese ones do.
    DOTTED_I = 0x130,     // The one letter that becomes two code points when it is made small.
    DOT_ABOVE = 0x307,
    LONGEST_SPELLING = 3,
    LONGEST_DATE = 8,
    MOST_WORDS_A_CHARACTER = 12,
};

typedef enum { BREAK, IN_WORD, IN_NUMBER } Role;

static bool is_digit(uint32_t point) { return point >= '0' && point <= '9'; }
static bool is_small(uint32_t point) { return point >= 'a' && point <= 'z'; }
static bool is_capital(uint32_t point) { return point >= 'A' && point <= 'Z'; }

// A name is a whole text, or the user's part of an address.
static Role role_in_name(uint32_t point) { return is_among(U"\n\t@\\", point) ? BREAK : IN_WORD; }

static Role role_in_prose(uint32_t point) {
    if (point < 0xC0) return is_digit(point) ? IN_NUMBER : is_small(point) ? IN_WORD : BREAK;
    bool punctuates = (point >= 0x2000 && point <= 0x206F) || (point >= 0x3000 && point <= 0x3003);
    return punctuates ? BREAK : IN_WORD;
}

static void add(Words *words, Word word) {
    int shortest = word.points[0] >= FIRST_DENSE ? 2 : RULES.shortest;
    if (word.length < shortest || word.length > TABLES.matchers.words.longest_entry) return;
    words->at[words->count++] = word;
}

static void add_split(Words *words, Word text, Role role_of(uint32_t)) {
    for (int start = 0, end = 0; start < text.length; start = end) {
        Role role = role_of(text.points[start]);
        while (end < text.length && role_of(text.points[end]) == role) end++;
        if (role != BREAK) add(words, (Word){text.points + start, end - start});
    }
}

static Word made_small(Unicode unicode, Word text, bool part_camel_case, Arena *arena) {
    uint32_t *points = TAKE(arena, uint32_t, 2 * text.length);
    int length = 0;
    for (int i = 0; i < text.length; i++) {
        uint32_t point = text.points[i];
        if (part_camel_case && i && is_small(text.points[i - 1]) && is_capital(point))
            points[length++] = ' ';
        points[length++] = point >= 128        ? small_of(unicode, point)
                           : is_capital(point) ? point - 'A' + 'a'
                                               : point;
        if (point == DOTTED_I) points[length++] = DOT_ABOVE;
    }
    return (Word){points, length};
}

// The text in another spelling, or nothing if that is no different.
static Word respelt(Word text, int spelling, Arena *arena) {
    uint32_t *points = TAKE(arena, uint32_t, LONGEST_SPELLING *text.length);
    int length = 0, changes = 0;
    for (int at = 0, width; at < text.length; at += width) {
        const uint32_t *to = NULL;
        width = 0;
        for (int i = 0; i < COUNT(RULES.spellings[spelling]) && !width; i++) {
            width =
                starts_with(text.points + at, text.length - at, RULES.spellings[spelling][i].from);
            to = RULES.spellings[spelling][i].to;
        }
        if (width) {
            for (int i = 0; i < LONGEST_SPELLING && to[i]; i++) points[length++] = to[i];
            changes++;
        } else {
            points[length++] = text.points[at];
            width = 1;
        }
    }
    return (Word){points, changes ? length : 0};
}

// ---- Dates

typedef struct {
    Word year, first, second; // Which of the last two is the month does not matter.
    int end;
} Date;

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

static bool read_date(Reader reader, Order order, int first_width, int second_width, Date *date) {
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

static bool find_date(Word text, int start, Date *date) {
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
    add(words, day);
    for (int i = 0; i < COUNT(years); i++) {
        add(words, side_by_side(day, years[i], 0, arena));
        add(words, side_by_side(years[i], day, 0, arena));
    }
}

// The ways in which people write a date, or a part of it.
static void add_dates(Words *words, Word text, Arena *arena) {
    for (int start = 0; start < text.length; start++) {
        Date date;
        if (!find_date(text, start, &date)) continue;
        add(words, date.year);
        for (int width = 1; width <= 2; width++) {
            add_day(words, side_by_side(date.first, date.second, width, arena), date.year, arena);
            add_day(words, side_by_side(date.second, date.first, width, arena), date.year, arena);
        }
        start = date.end;
    }
}

Words context_words(Unicode unicode, Word text, Arena *arena) {
    Words words = {TAKE(arena, Word, MOST_WORDS_A_CHARACTER * text.length), 0};
    add_split(&words, made_small(unicode, text, false, arena), role_in_name);
    Word prose = made_small(unicode, text, true, arena);
    add_split(&words, prose, role_in_prose);
    add_dates(&words, text, arena);
    for (int spelling = 0; spelling < COUNT(RULES.spellings); spelling++) {
        add_split(&words, respelt(prose, spelling, arena), role_in_prose);
    }
    return words;
}
