#include "context/words.h"

#include "context/numbers.h"

#define RULES TABLES.context

enum {
    DOTTED_I = 0x130, // The one letter that becomes two code points when it is made lowercase.
    DOT_ABOVE = 0x307,
    LONGEST_SPELLING = 3,
    MOST_WORDS_A_CHARACTER = 15,
};

typedef enum { BREAK, IN_WORD, IN_NUMBER } Role;

static bool is_lowercase(uint32_t point) { return point >= 'a' && point <= 'z'; }
static bool is_uppercase(uint32_t point) { return point >= 'A' && point <= 'Z'; }

// A name is a whole text, or the user's part of an address.
static Role role_in_name(uint32_t point) {
    return point == '\n' || point == '\t' || point == '@' || point == '\\' ? BREAK : IN_WORD;
}

static Role role_in_prose(uint32_t point) {
    if (point < 0xC0) return is_digit(point) ? IN_NUMBER : is_lowercase(point) ? IN_WORD : BREAK;
    bool punctuates = (point >= 0x2000 && point <= 0x206F) || (point >= 0x3000 && point <= 0x3003);
    return punctuates ? BREAK : IN_WORD;
}

static void add_split(Words *words, Word text, Role role_of(uint32_t)) {
    for (int start = 0, end = 0; start < text.length; start = end) {
        Role role = role_of(text.points[start]);
        while (end < text.length && role_of(text.points[end]) == role) end++;
        if (role != BREAK) add_word(words, (Word){text.points + start, end - start});
    }
}

static Word in_lowercase(Unicode unicode, Word text, bool part_camel_case, Arena *arena) {
    uint32_t *points = TAKE(arena, uint32_t, 2 * text.length);
    int length = 0;
    for (int i = 0; i < text.length; i++) {
        uint32_t point = text.points[i];
        if (part_camel_case && i && is_lowercase(text.points[i - 1]) && is_uppercase(point))
            points[length++] = ' ';
        points[length++] = point >= 128          ? lowercase_of(unicode, point)
                           : is_uppercase(point) ? point - 'A' + 'a'
                                                 : point;
        if (point == DOTTED_I) points[length++] = DOT_ABOVE;
    }
    return (Word){points, length};
}

// Most context is ASCII, and most spellings replace only other letters.
static bool may_respell(Word text, int spelling) {
    uint32_t lowest = UINT32_MAX, highest = 0;
    for (int i = 0; i < COUNT(RULES.spellings[spelling]); i++) {
        uint32_t first = RULES.spellings[spelling][i].from[0];
        if (first && first < lowest) lowest = first;
    }
    for (int at = 0; at < text.length; at++)
        highest = text.points[at] > highest ? text.points[at] : highest;
    return highest >= lowest;
}

// The text in another spelling, as `mueller` is of `müller`, or nothing if that is no different.
static Word respelt(Word text, int spelling, Arena *arena) {
    uint32_t *points = TAKE(arena, uint32_t, LONGEST_SPELLING *text.length);
    int length = 0, changes = 0;
    for (int at = 0, width; at < text.length; at += width) {
        const uint32_t *to = NULL;
        width = 0;
        for (int i = 0; i < COUNT(RULES.spellings[spelling]) && !width; i++) {
            if (!RULES.spellings[spelling][i].from[0]) break; // A shorter table ends in blanks.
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

static bool is_minor(Word word) {
    for (int i = 0; i < COUNT(RULES.minor_words); i++) {
        if (starts_with(word.points, word.length, RULES.minor_words[i]) == word.length) return true;
    }
    return false;
}

// `Bank of New Avon Ltd` gives `bonal`, and without its minor words `bna`.
static void add_initials_of(Words *words, Word name, bool with_minor_words, Arena *arena) {
    uint32_t *initials = TAKE(arena, uint32_t, (name.length + 1) / 2);
    int count = 0;
    for (int start = 0, end = 0; start < name.length; start = end + 1) {
        for (end = start; end < name.length && role_in_prose(name.points[end]) == IN_WORD;) end++;
        Word word = {name.points + start, end - start};
        if (word.length && (with_minor_words || !is_minor(word)))
            initials[count++] = word.points[0];
    }
    if (count >= RULES.shortest) add_word(words, (Word){initials, count});
}

static void add_initials(Words *words, Word prose, Arena *arena) {
    for (int start = 0, end = 0; start < prose.length; start = end + 1) {
        for (end = start; end < prose.length && role_in_name(prose.points[end]) == IN_WORD;) end++;
        Word name = {prose.points + start, end - start};
        int before = words->count;
        add_initials_of(words, name, true, arena);
        if (words->count > before) add_initials_of(words, name, false, arena);
    }
}

Words context_words(const PpsmCharacters *characters, Word text, Arena *arena) {
    int room = MOST_WORDS_A_CHARACTER * text.length;
    Words words = {TAKE(arena, Word, room), 0, room};
    add_split(&words, in_lowercase(characters->unicode, text, false, arena), role_in_name);
    Word prose = in_lowercase(characters->unicode, text, true, arena);
    add_split(&words, prose, role_in_prose);
    add_initials(&words, prose, arena);
    add_numbers(&words, characters, text, arena);
    for (int spelling = 0; spelling < COUNT(RULES.spellings); spelling++) {
        if (may_respell(prose, spelling))
            add_split(&words, respelt(prose, spelling, arena), role_in_prose);
    }
    return words;
}
