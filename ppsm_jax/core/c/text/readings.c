#include "text/readings.h"

_Static_assert(READING_COUNT <= 16, "`suggests` has a flag for each reading");

// The letter that a character looks like, or 0.
static uint32_t lookalike_of(uint32_t point) {
    for (int row = 0; row < COUNT(TABLES.lookalikes); row++) {
        int place = index_in(TABLES.lookalikes[row].from, point);
        if (place >= 0) return TABLES.lookalikes[row].to[place];
    }
    return 0;
}

static Term term_of(const Form *form, Counts counts) {
    Term term = {EMPTY_HASH, counts};
    for (int i = 0; i < form->length; i++) term.hash = joined(term.hash, hash_of(form->points[i]));
    term.counts.foreign = form->foreign;
    return term;
}

static uint8_t ascii_of(uint32_t point, uint32_t lowercase, const Form *form) {
    if (form->foreign || (point >= 128 && lookalike_of(lowercase))) return NATIONAL;
    for (int i = 0; i < form->length; i++) {
        if (form->points[i] >= 128) return OTHER;
    }
    return form->length ? (uint8_t)form->points[0] : OTHER;
}

// The readings that go by a rule, and not by a table of swaps.
static void read_by_rule(Unicode unicode, const Form *form, Character *character) {
    Term *terms = character->readings, plain = terms[READING_PLAIN];
    terms[READING_EXACT] = (Term){hash_of(character->point), {.letters = plain.counts.letters}};
    if (is_among(TABLES.punctuation, character->ascii) ||
        is_among(TABLES.punctuation, character->point))
        terms[READING_BARE] = (Term){EMPTY_HASH, {.separators = 1}};

    // A kana with a voicing mark takes two keys.
    Form keys = *form;
    uint32_t key = unfolded_key(unicode, character->point);
    for (int i = 0; i < keys.length; i++) keys.points[i] = unfolded_key(unicode, form->points[i]);
    if (key) keys = (Form){.points = {key}, .length = 1};
    if (keys.length && keys.points[0]) terms[READING_KEYS] = term_of(&keys, (Counts){.layout = 1});
    if (key && character->char_class == DIGIT) character->ascii = (uint8_t)key;

    const int by_itself[] = {READING_EXACT, READING_BARE, READING_KEYS};
    character->suggests = 0;
    for (int i = 0; i < COUNT(by_itself); i++) {
        if (terms[by_itself[i]].hash.key != plain.hash.key)
            character->suggests |= FLAG(by_itself[i]);
    }
}

static void find_other_letters(Character *character) {
    int count = 0;
    __builtin_memset(character->other_letters, 0, MOST_OTHER_LETTERS);
    for (int i = 0; TABLES.other_lookalikes.from[i] && !is_letter(character); i++) {
        if (TABLES.other_lookalikes.from[i] != character->ascii) continue;
        if (count + 1 == MOST_OTHER_LETTERS) break; // The last must stay 0.
        character->other_letters[count++] = (uint8_t)TABLES.other_lookalikes.to[i];
    }
}

void read_character(Unicode unicode, const Form *form, Character *character) {
    uint32_t point = character->point, lowercase = lowercase_of(unicode, point);
    character->ascii = ascii_of(point, lowercase, form);

    Counts of_case = {.capitals = lowercase != point,
                      .letters = range_of(unicode, point)->letter != 0};
    Term plain = term_of(form, of_case);
    plain.counts.accents = form->accented;
    // What the eye sees, if that is one character.
    uint32_t seen = form->foreign ? lowercase : form->length == 1 ? form->points[0] : 0;
    if (character->char_class == DIGIT && unfolded_key(unicode, point))
        seen = unfolded_key(unicode, point);
    uint32_t lookalike = lookalike_of(lowercase) ? lookalike_of(lowercase) : lookalike_of(seen);

    for (int number = 0; number < READING_COUNT; number++) {
        __auto_type reading = &TABLES.readings[number];
        int place = index_in(reading->swap.from, seen);
        uint32_t swapped = place >= 0            ? reading->swap.to[place]
                           : reading->lookalikes ? lookalike
                                                 : 0;
        Term term = plain;
        if (swapped) {
            Form other = fold(unicode, swapped);
            term = term_of(&other, of_case);
            term.counts.layout = reading->layout;
            term.counts.lookalikes = !reading->layout && !reading->aside;
        } else if (reading->lookalikes && is_among(TABLES.separators, seen)) {
            term = (Term){EMPTY_HASH, {.separators = 1}};
        }
        character->readings[number] = term;
        if (reading->aside) {
            const uint32_t *vowels = TABLES.matchers.misplaced_hands.vowels;
            int gained = swapped ? is_among(vowels, swapped) - is_among(vowels, seen) : 0;
            character->vowels_gained[number - READING_HANDS_RIGHT] = (int8_t)gained;
        }
    }
    read_by_rule(unicode, form, character);
    find_other_letters(character);
}

// In a reading's `after` in tables.json, `ж` stands for every NATIONAL character.
static void mark_pair(PpsmCharacters *characters, int reading, uint32_t first, uint32_t second) {
    characters->suggested_by_pair[min_int((int)first, NATIONAL)][min_int((int)second, NATIONAL)] |=
        FLAG(reading);
}

void tabulate_suggesting_pairs(PpsmCharacters *characters) {
    __builtin_memset(characters->suggested_by_pair, 0, sizeof(characters->suggested_by_pair));
    for (int reading = 0; reading < READING_COUNT; reading++) {
        for (int pair = 0; pair < COUNT(TABLES.readings[reading].after); pair++) {
            const uint32_t *const *sides = TABLES.readings[reading].after[pair];
            for (const uint32_t *first = sides[0]; *first; first++) {
                for (const uint32_t *second = sides[1]; *second; second++) {
                    mark_pair(characters, reading, *first, *second);
                }
            }
        }
    }
    for (int i = 0; i < COUNT(TABLES.long_lookalikes); i++) {
        const uint32_t *drawing = TABLES.long_lookalikes[i].from;
        mark_pair(characters, READING_LONG_LOOKALIKE, drawing[0], drawing[1]);
    }
}
