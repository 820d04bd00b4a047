#include "estimate/shown_parts.h"

PpsmPart by_code_point(PpsmPart part, Graphemes graphemes) {
    part.start = (uint16_t)offset_of(graphemes, part.start);
    part.end = (uint16_t)offset_of(graphemes, part.end);
    return part;
}

Parts with_margins(Parts parts, Margins margins, int length, const float *costs) {
    const Label affix = {KIND_AFFIX, 0, 0};
    for (int i = 0; i < parts.count; i++) {
        parts.at[i].start = (uint16_t)(parts.at[i].start + margins.before);
        parts.at[i].end = (uint16_t)(parts.at[i].end + margins.before);
    }
    if (margins.after) {
        float cost = margin_cost(costs, margins.after);
        parts.at[parts.count++] = part_of(length - margins.after, length, affix, cost);
    }
    if (!margins.before) return parts;
    parts.at[-1] = part_of(0, margins.before, affix, margin_cost(costs, margins.before));
    return (Parts){parts.at - 1, parts.count + 1};
}

// The parse of `qwerty` may be a random `q`, and then the walk `werty`. A person sees one walk.
static bool leads_into(PpsmPart before, PpsmPart part) {
    bool is_walk = part.kind == KIND_WALK || part.kind == KIND_SEQUENCE;
    int lag = part.detail;
    return is_walk && lag && WEAKNESSES.unexplained[before.kind] &&
           before.end - before.start <= lag + 1;
}

int write_shown_parts(Parts parts, double guesses, PpsmPart *shown) {
    // A number from the context can cost less than nothing once its join is taken off.
    double total = 0;
    for (int i = 0; i < parts.count; i++) total += max_float(parts.at[i].cost, 0);
    double scale = total > 0 ? guesses / total : 0;
    int count = 0;
    for (int i = 0; i < parts.count; i++) {
        PpsmPart part = parts.at[i];
        double share = max_float(part.cost, 0) * scale;
        if (count && leads_into(shown[count - 1], part)) {
            part.start = shown[--count].start;
            share += rounded(shown[count].cost);
        }
        part.cost = (float)rounded(share);
        if (!WEAKNESSES.known[part.kind]) part.detail = 0; // Only mutations are shown, and no lag.
        shown[count++] = part;
    }
    return count;
}
