#include "text/characters.h"

#include "text/calendar.h"
#include "text/readings.h"

enum { INVISIBLE = SYMBOL + 1, FIRST_SCRIPT, FIRST_BLOCK = FIRST_SCRIPT + COUNT(TABLES.scripts) };
enum { UNSHIFTED, SHIFTED };
enum { ALPHABET_PERIOD = 4096 }; // Keeps places within 16 bits.
enum { MOST_READY = 1 << 16 };

static void join_group(Character *character, int group, float size, int entry) {
    character->group = group;
    character->group_size = size;
    character->size_cost = (float)log10_of(size);
    character->entry = entry;
}

static void find_group(Character *character, bool invisible) {
    uint32_t point = character->point;
    if (point < 128) {
        __auto_type ascii = &TABLES.ascii_sizes;
        const int sizes[] = {ascii->digit, ascii->small, ascii->capital, ascii->symbol};
        join_group(character, character->shape, (float)sizes[character->shape], COST_CLASS_SWITCH);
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

static int place_on(int board, uint32_t point) {
    __auto_type keys = &TABLES.matchers.walks.boards[board];
    for (int level = UNSHIFTED; level <= SHIFTED; level++) {
        for (int row = 0; row < COUNT(keys->indents); row++) {
            int column = place_in(keys->rows[level][row], point);
            if (column >= 0) return ROW * row + keys->indents[row] + 2 * column;
        }
    }
    return OFF_BOARD;
}

// ЙЦУКЕН and other scripts' layouts lie on the keys that they fold to.
static void find_places(Character *character, uint32_t small, const Form *form, uint32_t key) {
    if (!key && form->length == 1) key = form->points[0];
    character->places[ALPHABET] = (int16_t)(2 * (small % ALPHABET_PERIOD));
    for (int board = BOARDS; board < MOST_BOARDS; board++) character->places[board] = OFF_BOARD;
    for (int board = ALPHABET + 1; board < BOARDS; board++) {
        int place = place_on(board, character->point);
        if (place == OFF_BOARD && key && key != character->point) place = place_on(board, key);
        character->places[board] = (int16_t)place;
    }
}

static uint32_t key_of(uint32_t point, uint32_t small) {
    __auto_type qwerty = &TABLES.matchers.walks.boards[QWERTY];
    for (int row = 0; row < COUNT(qwerty->indents); row++) {
        int column = place_in(qwerty->rows[SHIFTED][row], point);
        if (column >= 0) return qwerty->rows[UNSHIFTED][row][column];
    }
    return small;
}

static void describe_character(Unicode unicode, uint32_t point, Character *character) {
    const PpsmUnicodeRange *range = range_of(unicode, point);
    uint32_t small = small_of(unicode, point);
    Form form = fold(unicode, point);
    character->point = point;
    character->key = key_of(point, small);
    character->shape = (Shape)least(range->shape, SYMBOL);
    character->separates = is_among(TABLES.separators, point);
    character->joins = is_among(TABLES.parse.joiners, point);
    find_group(character, range->invisible);
    find_places(character, small, &form, unfolded_key(unicode, point));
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
    tabulate_called_for(characters);
    tabulate_months(characters);
    return PPSM_OK;
}

Text text_of(const Character **at, int length) {
    Text text = {at, length, true, 0, 0, 0, 0};
    for (int i = 0; i < length; i++) {
        text.is_ascii &= at[i]->point < 128;
        text.digits += at[i]->shape == DIGIT;
        text.capitals += at[i]->shape == CAPITAL;
        text.signs += at[i]->shape == SYMBOL;
    }
    text.letters = length - text.digits - text.signs;
    return text;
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

int length_at(Text text, int start, const uint32_t *string) {
    int length = 0;
    for (; string[length]; length++) {
        if (start + length >= text.length) return 0;
        const Character *own = text.at[start + length];
        if ((is_letter(own) ? own->key : own->point) != string[length]) return 0;
    }
    return length;
}

Hash *plain_prefixes(Text text, Arena *arena) {
    Hash *prefixes = TAKE(arena, Hash, text.length + 1);
    prefixes[0] = EMPTY_HASH;
    for (int i = 0; i < text.length; i++) {
        prefixes[i + 1] = joined(prefixes[i], text.at[i]->readings[READING_PLAIN].hash);
    }
    return prefixes;
}

int shifted_in(Text text, int start, int end) {
    int count = 0;
    for (int i = start; i < end; i++) count += text.at[i]->key != text.at[i]->point;
    return count;
}

double brute_force_cost(Text text) {
    unsigned classes = 0;
    double size = 0;
    for (int i = 0; i < text.length; i++) {
        const Character *character = text.at[i];
        if (character->group < INVISIBLE) {
            size += character->group_size * (float)(~classes >> character->group & 1);
            classes |= 1U << character->group;
            continue;
        }
        int first = 0;
        while (text.at[first]->group != character->group) first++;
        if (first == i) size += character->group_size;
    }
    return text.length ? text.length * log10_of(size) : 0;
}
