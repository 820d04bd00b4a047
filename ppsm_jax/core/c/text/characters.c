#include "text/characters.h"

Text text_of(const Character **at, int length) {
    Text text = {at, length, true, 0, 0, 0, 0};
    for (int i = 0; i < length; i++) {
        text.is_ascii &= at[i]->point < 128;
        text.digits += at[i]->char_class == DIGIT;
        text.capitals += at[i]->char_class == UPPERCASE;
        text.symbols += at[i]->char_class == SYMBOL;
    }
    text.letters = length - text.digits - text.symbols;
    return text;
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
