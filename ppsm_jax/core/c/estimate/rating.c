#include "estimate/rating.h"

#include "dictionary/base_word.h"
#include "dictionary/exact_match.h"
#include "dictionary/listed_stem.h"
#include "estimate/curve.h"
#include "estimate/explanation.h"
#include "estimate/network_costs.h"
#include "estimate/policy.h"
#include "estimate/shown_parts.h"
#include "estimate/templates.h"
#include "estimate/weakness.h"
#include "matchers/matcher.h"
#include "parse.h"
#include "text/describe.h"

enum { BYTES_A_PASSWORD = 9 << 18 }; // Found by fuzzing, with room to spare.

// A password on its way through the stages.
typedef struct {
    Row at;
    Text typed; // All of its code points.
    Margins margins;
    Text trimmed;        // Without the spaces at its ends.
    Graphemes graphemes; // And with each emoji as one character. This is what is searched.
    ExactProbes exact_probes;
    StemKeys stem_keys;
    NetworkCosts network;
    Banned banned;
    Search search;
    Search exact;     // It has no match but the whole password.
    bool is_exact;    // `exact` has that match, and rates the password.
    bool is_searched; // The matchers have run on `search`.
} Task;

size_t group_scratch_size(void) {
    return MOST_IN_GROUP * (sizeof(Task) + sizeof(BaseWord)) + BYTES_A_PASSWORD;
}

Search open_search(const PpsmMeter *meter, Arena *arena) {
    return (Search){.costs = meter->costs ? meter->costs : TABLES.costs,
                    .arena = arena,
                    .attacker.meter = meter,
                    .stems.listed = {INFINITE, INFINITE}};
}

Text read_password(const PpsmMeter *meter, Bytes bytes, Arena *arena) {
    int size = room_for(bytes, PPSM_MAX_LENGTH), count = 0;
    // A shortcut for ASCII, in which each byte is a character that has been described already.
    const Character **at = TAKE(arena, const Character *, size);
    Tally tally = {.all = 0};
    for (; count < size && bytes.at[count] < 128; count++) {
        at[count] = &meter->characters->ready[bytes.at[count]];
        tally.all += at[count]->tally.all;
    }
    if (count == bytes.end - bytes.at) return text_with(at, count, tally);

    uint32_t *points = TAKE(arena, uint32_t, size);
    int length = decode(&bytes, points, PPSM_MAX_LENGTH);
    return describe(meter->characters, points, bytes.at < bytes.end ? 0 : length, arena);
}

// ---- Stage 1: reading

static void learn_account(Search *search, Bytes account) {
    Attacker *attacker = &search->attacker;
    Context *contexts = TAKE(search->arena, Context, 2);
    if (attacker->context_count) contexts[0] = attacker->contexts[0];
    attacker->contexts = contexts;
    attacker->context_count +=
        learn_context(attacker->meter->characters, search->costs, account, PPSM_MAX_ACCOUNT,
                      &contexts[attacker->context_count], search->arena);
}

static void open_task(const Work *work, Task *task) {
    const PpsmJob *job = work->job;
    Search *search = &task->search;
    *search = work->search;
    Bytes bytes = text_at(&job->passwords, task->at.row);
    task->typed = read_password(search->attacker.meter, bytes, search->arena);
    task->margins = margins_of(task->typed);
    task->trimmed = without_margins(task->typed, task->margins);
    task->graphemes = join_emoji(task->trimmed, search->costs, search->arena);
    search->password = task->graphemes.text;
    if (search->attacker.banned) { // Each password needs its own `found`.
        task->banned = *search->attacker.banned;
        search->attacker.banned = &task->banned;
    }
    if (job->accounts.count) learn_account(search, text_at(&job->accounts, task->at.row));
}

static void start_probes(Task *task) {
    task->exact_probes = start_exact_probes(&task->search);
    task->stem_keys = start_stem_probes(&task->search);
    prefetch_template(&task->search);
}

static void read_predictions(const PpsmJob *job, Task *task) {
    size_t position = task->at.position + (size_t)task->margins.before;
    task->network = network_costs(&task->search, task->trimmed, task->graphemes, job, position);
}

// ---- Stage 2: matching

static void match_tasks(const PpsmJob *job, Task *tasks, int count) {
    Search *searches[MOST_IN_GROUP];
    int search_count = 0;
    for (Task *task = tasks; task < tasks + count; task++) {
        Search *search = &task->search;
        look_up_stems(search, task->stem_keys);
        task->is_exact = match_exactly(search, &task->exact_probes, &task->exact);
        task->is_searched = !task->is_exact || job->explain || search->attacker.banned;
        if (task->is_searched) searches[search_count++] = search;
        if (job->base_words) search->base_word = no_base_word(search->arena);
    }
    find_all_matches(searches, search_count);
    for (Task *task = tasks; task < tasks + count; task++) {
        if (task->is_exact) offer_listed_stems(&task->exact);
        if (task->is_searched) offer_listed_stems(&task->search);
    }
}

// ---- Stage 3: rating

// There are two opinions: the network's of the whole password, and that of its parts. The cheaper
// one counts. But where the parts do not bear the network out, the network is more often too low,
// so the cost moves a little towards theirs. It never passes theirs, however poor the network.
static float cheapest_cost(const Search *search, const NetworkCosts *network) {
    float in_parts = parse_password(search, network, 0).in_parts;
    in_parts = lowered_by_templates(search, network, in_parts);
    float whole = min_float(network->prefixes[search->password.length], in_parts);
    if (search->clues.is_leaked) return whole;
    float gap = min_float(in_parts - whole, TABLES.parse.widest_blend);
    return whole + min_float(search->costs[COST_BLEND_SHARE], 1) * gap;
}

// No estimate is above this: what it takes to try every string of the same length and classes.
static double ceiling_of(const float *costs, Text text) {
    double ceiling = brute_force_cost(text);
    // The `!` of `48203!` would otherwise make each digit count as one of 43 characters.
    if (text.length < 2 || !starts_run(text, text.length - 1)) return ceiling;
    const Character *last = text.at[text.length - 1];
    double shorter = brute_force_cost(without_last(text)) + appending_cost(costs, last);
    return shorter < ceiling ? shorter : ceiling;
}

static PpsmEstimate estimate_of(const Task *task) {
    const Search *search = task->is_exact ? &task->exact : &task->search;
    float margins = margin_cost(search->costs, task->margins.before) +
                    margin_cost(search->costs, task->margins.after);
    float cost = cheapest_cost(search, &task->network) + margins, calibrated = cost;
    double ceiling = ceiling_of(search->costs, task->trimmed) + margins;
    follow_curve(&search->attacker.meter->calibration, &calibrated, 1);
    double guesses = max_float(calibrated, 0); // NaN becomes 0, so a broken model fails closed.
    return (PpsmEstimate){rounded(guesses < ceiling ? guesses : ceiling), cost, (float)ceiling,
                          NO_WEAKNESS, 0};
}

static bool is_built_on_context(const Search *search, const NetworkCosts *network, double guesses) {
    if (!search->clues.has_context) return false;
    PpsmPart *parts = TAKE(search->arena, PpsmPart, search->password.length);
    return rests_on_context(parts, explaining_parts(search, network, parts), guesses);
}

static PpsmFacts facts_of(const Work *work, const Task *task, double guesses) {
    const Search *search = task->is_searched ? &task->search : &task->exact;
    const Attacker *attacker = &search->attacker;
    PpsmFacts facts = facts_from_text(attacker->meter->characters->unicode, task->typed, work->job,
                                      task->at.row, work->context);
    facts.guesses = (float)guesses;
    if (search->clues.is_leaked) facts.found |= PPSM_FOUND_LEAKED;
    if (attacker->banned && attacker->banned->found) facts.found |= PPSM_FOUND_BANNED;
    if (is_built_on_context(search, &task->network, guesses)) facts.found |= PPSM_FOUND_CONTEXT;
    return facts;
}

// Sets the estimate's weakness, and returns the parts, by code point of the password as typed.
static Parts explain(const Work *work, const Task *task, PpsmEstimate *estimate) {
    const Search *search = &task->search;
    // One part more on either side is for the margins.
    Parts parts = {TAKE(search->arena, PpsmPart, search->password.length + 2) + 1, 0};
    parts.count = explaining_parts(search, &task->network, parts.at);
    estimate->weakness = (uint32_t)weakness_of(parts.at, parts.count, estimate->guesses);
    if (search->base_word) {
        uint32_t *points = work->job->base_words + task->at.position;
        __builtin_memset(points, 0, sizeof(*points) * (size_t)task->typed.length);
        write_base_word(search, parts.at, parts.count, points);
    }
    for (int i = 0; i < parts.count; i++) parts.at[i] = by_code_point(parts.at[i], task->graphemes);
    if (task->typed.length > task->trimmed.length) {
        parts = with_margins(parts, task->margins, task->typed.length, search->costs);
        estimate->weakness = (uint32_t)weakness_of(parts.at, parts.count, estimate->guesses);
    }
    return parts;
}

// A password that is in a list of breaches takes no more guesses than its count there implies.
static void cap_by_breaches(const PpsmJob *job, size_t row, PpsmEstimate *estimate,
                            PpsmFacts *facts) {
    int64_t count = job->breaches ? job->breaches[row] : 0;
    if (count == PPSM_UNCHECKED) facts->found |= PPSM_FOUND_UNCHECKED;
    if (count <= 0) return;
    double guesses = ppsm_guesses_in_breaches(count);
    facts->found |= PPSM_FOUND_BREACHED;
    facts->guesses = min_float((float)guesses, facts->guesses);
    if (job->policy) guesses = guesses_under(job->policy, *facts, guesses);
    if (guesses >= estimate->guesses) return;
    estimate->guesses = guesses;
    estimate->weakness = WEAKNESSES.leaked;
}

static void close_task(const Work *work, const Task *task) {
    const PpsmJob *job = work->job;
    size_t row = task->at.row;
    PpsmEstimate estimate = estimate_of(task);
    PpsmFacts facts = {0};
    if (job->policy) {
        facts = facts_of(work, task, estimate.guesses);
        estimate.guesses = guesses_under(job->policy, facts, estimate.guesses);
    }

    // With several windows of context, the weakest estimate counts, and what any of them found.
    uint8_t found_before = work->is_later_pass && job->policy ? job->facts[row].found : 0;
    if (work->is_later_pass && estimate.guesses >= work->estimates[row].guesses) {
        if (job->policy) job->facts[row].found |= facts.found;
        return;
    }
    facts.found |= found_before;

    Parts parts = job->explain ? explain(work, task, &estimate) : (Parts){NULL, 0};
    cap_by_breaches(job, row, &estimate, &facts);
    if (parts.count && work->parts)
        estimate.part_count =
            (uint32_t)write_shown_parts(parts, estimate.guesses, work->parts + task->at.position);
    work->estimates[row] = estimate;
    if (job->policy) job->facts[row] = facts;
}

void rate_group(const Work *work, const Row *rows, int count) {
    Arena *arena = work->search.arena;
    size_t before_group = arena->used;
    Task *tasks = TAKE(arena, Task, count);
    for (int i = 0; i < count; i++) {
        tasks[i].at = rows[i];
        open_task(work, &tasks[i]);
    }
    for (int i = 0; i < count; i++) {
        // The network's costs are worked out while the first reads from the lexicon are under way.
        start_probes(&tasks[i]);
        read_predictions(work->job, &tasks[i]);
    }
    match_tasks(work->job, tasks, count);
    size_t before_rating = arena->used;
    for (int i = 0; i < count; i++) {
        close_task(work, &tasks[i]);
        give_back(arena, before_rating);
    }
    give_back(arena, before_group);
}
