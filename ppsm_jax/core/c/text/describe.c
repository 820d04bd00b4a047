#include "text/describe.h"

#include "text/calendar.h"
#include "text/readings.h"

enum { UNSHIFTED, SHIFTED };
enum { ALPHABET_PERIOD = 4096, FAR_PLACES = 800 }; // These keep places within 16 bits.
enum { MOST_READY = 1 << 16 };

static void join_group(Character *character, int group, float size, int switch_cost) {
    character->group = group;
    character->group_size = size;
    character->size_cost = (float)log10_of(size);
    character->switch_cost = switch_cost;
}

static void find_group(Character *character, bool invisible) {
    uint32_t point = character->point;
    if (point < 128) {
        __auto_type ascii = &TABLES.ascii_sizes;
        const int sizes[] = {ascii->digit, ascii->lowercase, ascii->uppercase, ascii->symbol};
        join_group(character, character->char_class, (float)sizes[character->char_class],
                   COST_CLASS_SWITCH);
        return;
    }
    if (invisible) {
        join_group(character, INVISIBLE, TABLES.invisible_size, COST_NOTHING);
        return;
    }
    for (int i = 0; i < COUNT(TABLES.scripts); i++) {
        if (point < TABLES.scripts[i].first || point > TABLES.scripts[i].last) continue;
        join_group(character, FIRST_SCRIPT + i, (float)TABLES.scripts[i].size, COST_SCRIPT_SWITCH);
        return;
    }
    int block = (int)(point / (uint32_t)TABLES.block_size);
    join_group(character, FIRST_BLOCK + block, (float)TABLES.block_size, COST_SCRIPT_SWITCH);
}

static int place_on(int keyboard, uint32_t point) {
    __auto_type keys = &TABLES.matchers.walks.keyboards[keyboard];
    for (int level = UNSHIFTED; level <= SHIFTED; level++) {
        for (int row = 0; row < COUNT(keys->indents); row++) {
            int column = index_in(keys->rows[level][row], point);
            if (column >= 0) return ROW * row + keys->indents[row] + 2 * column;
        }
    }
    return OFF_KEYBOARD;
}

// Each character has its own place off a keyboard, so that the moves between such places seldom
// look like a walk to the quick tests in walks.c. Ten apart, no two of them are neighbours.
static int16_t far_place(uint32_t point) {
    return (int16_t)(OFF_KEYBOARD + 10 * first_slot(hash_of(point).key, FAR_PLACES));
}

// ЙЦУКЕН and other scripts' layouts lie on the keys that they fold to.
static void find_places(Character *character, uint32_t lowercase, const Form *form, uint32_t key) {
    if (!key && form->length == 1) key = form->points[0];
    int16_t off = far_place(character->point);
    character->places[ALPHABET] = (int16_t)(2 * (lowercase % ALPHABET_PERIOD));
    for (int keyboard = KEYBOARDS; keyboard < MOST_KEYBOARDS; keyboard++)
        character->places[keyboard] = off;
    for (int keyboard = ALPHABET + 1; keyboard < KEYBOARDS; keyboard++) {
        int place = place_on(keyboard, character->point);
        if (place == OFF_KEYBOARD && key && key != character->point)
            place = place_on(keyboard, key);
        character->places[keyboard] = place == OFF_KEYBOARD ? off : (int16_t)place;
    }
}

// What the key types without shift: `1` for `!`, and `a` for `A`.
static uint32_t key_of(uint32_t point, uint32_t lowercase) {
    __auto_type qwerty = &TABLES.matchers.walks.keyboards[QWERTY];
    for (int row = 0; row < COUNT(qwerty->indents); row++) {
        int column = index_in(qwerty->rows[SHIFTED][row], point);
        if (column >= 0) return qwerty->rows[UNSHIFTED][row][column];
    }
    return lowercase;
}

static void describe_character(Unicode unicode, uint32_t point, Character *character) {
    const PpsmUnicodeRange *range = range_of(unicode, point);
    uint32_t lowercase = lowercase_of(unicode, point);
    Form form = fold(unicode, point);
    character->point = point;
    character->key = key_of(point, lowercase);
    character->char_class = (CharacterClass)min_int(range->char_class, SYMBOL);
    character->tally = (Tally){.digits = character->char_class == DIGIT,
                               .capitals = character->char_class == UPPERCASE,
                               .symbols = character->char_class == SYMBOL,
                               .beyond_ascii = point >= 128};
    character->separates = is_among(TABLES.separators, point);
    character->joins = is_among(TABLES.parse.joiners, point);
    find_group(character, range->invisible);
    find_places(character, lowercase, &form, unfolded_key(unicode, point));
    read_character(unicode, &form, character);
}

size_t ppsm_characters_size(size_t ready) {
    return sizeof(PpsmCharacters) + ready * sizeof(Character);
}

PpsmStatus ppsm_prepare_characters(const PpsmUnicodeRange *ranges, size_t range_bytes, size_t ready,
                                   const PpsmBuffer *memory) {
    if (!range_bytes || range_bytes % sizeof(*ranges)) return PPSM_BAD_SIZE;
    if (ready < 128 || ready > MOST_READY) return PPSM_BAD_SIZE;
    if (memory->size < ppsm_characters_size(ready)) return PPSM_BAD_SIZE;
    PpsmCharacters *characters = memory->bytes;
    characters->unicode = (Unicode){ranges, range_bytes / sizeof(*ranges)};
    characters->ready_count = ready;
    for (uint32_t point = 0; point < ready; point++) {
        describe_character(characters->unicode, point, &characters->ready[point]);
    }
    tabulate_suggesting_pairs(characters);
    tabulate_months(characters);
    return PPSM_OK;
}

Text describe(const PpsmCharacters *characters, const uint32_t *points, int length, Arena *arena) {
    const Character **at = TAKE(arena, const Character *, length);
    for (int i = 0; i < length; i++) {
        if (points[i] < characters->ready_count) {
            at[i] = &characters->ready[points[i]];
        } else {
            Character *character = TAKE(arena, Character, 1);
            describe_character(characters->unicode, points[i], character);
            at[i] = character;
        }
    }
    return text_of(at, length);
}
