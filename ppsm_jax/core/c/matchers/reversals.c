// Finds a word and its ending that were reversed as one, as `321namtab` is `batman123`.
//
// The password is turned round and searched again, so the ending costs what it does after the word.
#include "matchers/matcher.h"
#include "parse.h"

// A second search is slow, so it is made only if a reversed word ends the password.
static bool may_be_reversed(const Search *search) {
    return search->clues.reversed_ending >= TABLES.matchers.reversals.shortest_word &&
           !is_letter(search->password.at[0]);
}

void match_reversals(Search *search) {
    Text text = search->password;
    int length = text.length;
    if (search->depth == MAX_DEPTH || length > LONGEST_INNER || !may_be_reversed(search)) return;
    const Character **at = TAKE(search->arena, const Character *, length);
    for (int i = 0; i < length; i++) at[i] = text.at[length - 1 - i];
    Search inner = search_within(search, text_of(at, length));
    Parse parse = parse_password(&inner, NULL, 0);
    PpsmPart *parts = TAKE(search->arena, PpsmPart, length);
    for (int i = 0, count = parts_of(&parse, parts); i < count; i++) {
        PpsmPart part = parts[i];
        int start = length - part.end, end = length - part.start;
        Label label = {KIND_PATTERN, 0, 0};
        if (WEAKNESSES.known[part.kind])
            label = (Label){part.kind, part.leak, part.detail | FLAG(MUTATION_REVERSED)};
        if (part.kind == KIND_RANDOM) label.kind = KIND_RANDOM;
        float cost = part.cost + (i ? 0 : search->costs[COST_RULE]);
        // A copy is cheap only with its source, or else each of the two could pass for the copy.
        // The separate parts say more, so they are to win a tie.
        if (TABLES.kinds[part.kind].follows && part.detail) {
            end = length;
            label.kind = part.kind;
            cost = parse.best[part.end] + search->costs[COST_RULE] + 2 * TABLES.parse.tie;
        }
        offer_joined(search, start, end, label, cost);
    }
}
