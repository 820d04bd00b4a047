#include "estimate/names.h"

enum { SHORTEST_NAME = 3 };

static bool holds(Unicode unicode, Text points, const uint32_t *name, int length) {
    for (int start = 0; length >= SHORTEST_NAME && start + length <= points.length; start++) {
        int same = 0;
        while (same < length && lowercase_of(unicode, points.at[start + same]->point) == name[same])
            same++;
        if (same == length) return true;
    }
    return false;
}

static bool parts_names(uint32_t point) {
    return point == ',' || point == '.' || point == '-' || point == '_' || point == ' ' ||
           point == '#';
}

static bool holds_name(Unicode unicode, Text points, Bytes bytes, bool is_account) {
    uint32_t name[PPSM_MAX_ACCOUNT];
    int length = decode(&bytes, name, PPSM_MAX_ACCOUNT), first = 0, end = 0;
    bool is_display_name = false;
    for (; end < length && name[end] != '@'; end++) {
        name[end] = lowercase_of(unicode, name[end]);
        if (name[end] == '\\') first = end + 1;
        if (name[end] == ' ' || name[end] == ',') is_display_name = !is_account;
    }
    for (int start = first, at = first; is_display_name && at <= end; at++) {
        if (at < end && !parts_names(name[at])) continue;
        if (holds(unicode, points, name + start, at - start)) return true;
        start = at + 1;
    }
    return holds(unicode, points, name + first, end - first);
}

static bool holds_any(Unicode unicode, Text points, Bytes names, bool are_accounts) {
    while (names.at < names.end) {
        const uint8_t *end = names.at;
        while (end < names.end && *end != '\t') end++;
        if (holds_name(unicode, points, (Bytes){names.at, end}, are_accounts)) return true;
        names.at = end + (end < names.end);
    }
    return false;
}

bool holds_an_account(Unicode unicode, Text points, Bytes accounts) {
    return holds_any(unicode, points, accounts, true);
}

bool holds_a_name(Unicode unicode, Text points, Bytes names) {
    return holds_any(unicode, points, names, false);
}
