#include "estimate/explanation.h"

#include "estimate/parse.h"
#include "estimate/templates.h"
#include "text/readings.h"

#define READER TABLES.parse.for_reader

// A password that is one thing as it stands, such as a date or a walk, seldom needs another
// reading.
static bool is_one_thing(const PpsmPart *parts, int count) {
    if (count != 1 || WEAKNESSES.unexplained[parts[0].kind]) return false;
    if (parts[0].kind == KIND_PASSWORD) return false; // It has leaked only in another spelling.
    const int edits = FLAG(TWIST_MISSING) | FLAG(TWIST_EXTRA);
    return !WEAKNESSES.known[parts[0].kind] || !(parts[0].detail & edits);
}

// `Prafulla` has leaked as a password. But in `Prafulla@123`, a person would call it a name.
static bool is_leaked_word(Text text, PpsmPart part) {
    if (part.kind != KIND_PASSWORD || (part.leak && part.leak < PPSM_TOP_TIERS)) return false;
    for (int at = part.start; at < part.end; at++) {
        if (!is_letter(text.at[at])) return false;
    }
    return true;
}

int explaining_parts(const Search *search, const NetworkCosts *network, PpsmPart *parts) {
    Parse parse = parse_password(search, network, READER.unexplained);
    int count = parts_of(&parse, parts);
    Templated templated = read_as_templated(search, network, true);
    float cost = parse.best[search->password.length];
    bool is_leaked = count == 1 && parts[0].leak && search->is_leaked;
    float tolerance = is_one_thing(parts, count) ? -READER.tolerance : READER.tolerance;
    if (is_leaked || templated.cost > cost + tolerance) return count;
    count = templated_parts(search, &templated, parts);
    for (int i = 0; count > 1 && i < count; i++) {
        if (is_leaked_word(search->password, parts[i])) parts[i].kind = KIND_STEM;
    }
    return count;
}
