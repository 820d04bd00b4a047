#include "text/characters.h"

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

// How many characters there are in all the groups that the text draws on.
static double alphabet_size(Text text) {
    __auto_type ascii = &TABLES.ascii_sizes;
    if (text.is_ascii) {
        return (text.digits ? ascii->digit : 0) + (text.symbols ? ascii->symbol : 0) +
               (text.capitals ? ascii->uppercase : 0) +
               (text.letters > text.capitals ? ascii->lowercase : 0);
    }
    double size = 0;
    for (int i = 0; i < text.length; i++) {
        int first = 0;
        while (text.at[first]->group != text.at[i]->group) first++;
        if (first == i) size += text.at[i]->group_size;
    }
    return size;
}

double brute_force_cost(Text text) {
    return text.length ? text.length * log10_of(alphabet_size(text)) : 0;
}
