#include "network/prefixes.h"

enum { SORTED_TOKENS = 4, TOKEN_BITS = 8, TOKENS = 1 << TOKEN_BITS };

// Until the order is known, `shared` holds the first tokens.
static uint32_t first_tokens(const PpsmStream *stream, size_t start) {
    uint32_t tokens = 0;
    for (size_t i = 0; i < SORTED_TOKENS; i++)
        tokens = tokens << TOKEN_BITS | token_at(stream, start + i);
    return tokens;
}

// A pass of a radix sort. It is stable, so a list that came sorted shares longer prefixes too.
static void sort_by_token(const Sorted *from, size_t count, int shift, Sorted *to) {
    uint32_t places[TOKENS + 1] = {0};
    for (size_t i = 0; i < count; i++) places[(from[i].shared >> shift) % TOKENS + 1]++;
    for (int token = 1; token < TOKENS; token++) places[token] += places[token - 1];
    for (size_t i = 0; i < count; i++) to[places[(from[i].shared >> shift) % TOKENS]++] = from[i];
}

static uint32_t shared_positions(const PpsmStream *stream, size_t one, size_t other) {
    uint32_t same = 0;
    while (token_at(stream, one + same) == token_at(stream, other + same) &&
           token_at(stream, one + same) != PPSM_PAD)
        same++;
    return same + 1;
}

Group sorted_group(const PpsmStream *stream, size_t start, Arena *arena) {
    size_t room = stream->positions - start < GROUP_SIZE ? stream->positions - start : GROUP_SIZE;
    Sorted *passwords = TAKE(arena, Sorted, room + 1), *spare = TAKE(arena, Sorted, room + 1);
    size_t count = 0;
    for (; start < stream->positions && count < room; start++) {
        passwords[count++] = (Sorted){(uint32_t)start, first_tokens(stream, start)};
        while (token_at(stream, start) != PPSM_PAD) start++;
    }
    for (int token = 0; count > 1 && token < SORTED_TOKENS; token += 2) {
        sort_by_token(passwords, count, token * TOKEN_BITS, spare);
        sort_by_token(spare, count, (token + 1) * TOKEN_BITS, passwords);
    }
    passwords[0].shared = passwords[count].shared = 0;
    for (size_t i = 1; i < count; i++)
        passwords[i].shared = shared_positions(stream, passwords[i - 1].start, passwords[i].start);
    return (Group){passwords, count, start};
}
