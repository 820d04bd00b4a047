// Joins the network's predictions, the matchers, the parse and the calibration into one estimate.
#include "estimate/curve.h"
#include "estimate/parse.h"
#include "estimate/policy.h"
#include "estimate/weakness.h"
#include "text/graphemes.h"
#include "text/tokens.h"
#include "words/base_word.h"
#include "words/wholes.h"

enum { USUAL_LENGTH = 8 };
enum { CONTEXT_LIMIT = 2 * PPSM_MAX_CONTEXT, BYTES_A_PASSWORD = 3 << 19 };

// Where the job has got to.
typedef struct {
    size_t row, position;
    PpsmPart *parts;
    uint32_t *base_words;
} Progress;

size_t ppsm_scratch_size(size_t context_size) {
    size_t characters =
        PPSM_MAX_ACCOUNT + (context_size < CONTEXT_LIMIT ? context_size : CONTEXT_LIMIT);
    return BYTES_A_PASSWORD + characters * CONTEXT_BYTES_A_CHARACTER;
}

static Text read_password(const PpsmMeter *meter, Bytes bytes, Arena *arena) {
    uint32_t *points = TAKE(arena, uint32_t, room_for(bytes, PPSM_MAX_LENGTH));
    int length = decode(&bytes, points, PPSM_MAX_LENGTH);
    return describe(meter->characters, points, bytes.at < bytes.end ? 0 : length, arena);
}

static NetworkCosts network_costs(const Search *search, Text points, const PpsmJob *job,
                                  size_t position) {
    const float to_surprise = (float)(-1 / LN_10), *costs = search->costs;
    int length = points.length;
    NetworkCosts network = {TAKE(search->arena, float, length + 1), NULL, 0};
    if (job->log_next) network.steps = TAKE(search->arena, float, length + 1);
    float before = 0;
    for (int i = 0; i <= length; i++) {
        network.prefixes[i] = before + job->log_end[position + i] * to_surprise;
        if (network.steps) before += network.steps[i] = job->log_next[position + i] * to_surprise;
    }
    if (network.steps)
        network.ending = job->log_end[position + length] * to_surprise * costs[COST_END_SHARE];
    bool is_broken = __builtin_isnan(network.prefixes[length]);
    follow_curve(&search->meter->guess_table, network.prefixes + 1, length);

    float added = costs[COST_NETWORK];
    for (int i = 0; i < length; i++) {
        // Where the network predicts an unknown character, it still has to be found.
        bool is_unknown = token_of(search->meter, points.at[i]->point) == PPSM_UNKNOWN;
        float own = is_unknown ? points.at[i]->size_cost : 0;
        if (i && is_letter(points.at[i]) && !is_letter(points.at[i - 1]))
            own += costs[COST_NETWORK_SWITCH];
        if (i >= USUAL_LENGTH) own += costs[COST_LATE_CHARACTER];
        if (i && points.at[i]->shape == CAPITAL && points.at[i - 1]->shape != CAPITAL)
            own += costs[COST_NETWORK_CAPITAL];
        if (network.steps)
            network.steps[i] = higher(0, network.steps[i] * costs[COST_STEP_SHARE] + own);
        network.prefixes[i + 1] =
            network.prefixes[i + 1] * costs[COST_NETWORK_SHARE] + (added += own);
    }
    if (is_broken) network.prefixes[length] = 0; // What is no number counts as weak.
    return network;
}

static void join_network_costs(NetworkCosts *network, Graphemes graphemes) {
    for (int i = 0; graphemes.offsets && i < graphemes.text.length; i++) {
        float step = 0;
        for (int point = graphemes.offsets[i]; network->steps && point < graphemes.offsets[i + 1];
             point++)
            step += network->steps[point];
        if (network->steps) network->steps[i] = step;
        network->prefixes[i + 1] = network->prefixes[graphemes.offsets[i + 1]];
    }
}

static PpsmPart in_points(PpsmPart part, Graphemes graphemes) {
    part.start = (uint16_t)offset_of(graphemes, part.start);
    part.end = (uint16_t)offset_of(graphemes, part.end);
    return part;
}

static Search open_search(const PpsmMeter *meter, Arena *arena) {
    return (Search){
        .meter = meter, .costs = meter->costs ? meter->costs : TABLES.costs, .arena = arena};
}

static double ceiling_of(const Search *search, Text points) {
    double ceiling = brute_force_cost(points);
    // A last character of a new class would else raise the cost of all the others.
    if (points.length < 2 || !starts_run(points, points.length - 1)) return ceiling;
    const Character *last = points.at[--points.length];
    double shorter = brute_force_cost(points) + appending_cost(search->costs, last);
    return shorter < ceiling ? shorter : ceiling;
}

static double rounded(double guesses) { return (int)(1000 * guesses + 0.5) / 1000.0; }

static double guesses_of(const PpsmMeter *meter, float place, double ceiling) {
    follow_curve(&meter->calibration, &place, 1);
    double guesses = higher(place, 0); // What is no number counts as weak.
    return rounded(guesses < ceiling ? guesses : ceiling);
}

// The parse that explains a password leaves less to the network than the one that rates it.
static void explain(const Search *search, Graphemes graphemes, const NetworkCosts *network,
                    PpsmEstimate *estimate, Progress *progress) {
    Parse parse = parse_password(search, network, TABLES.parse.unexplained_handicap);
    PpsmPart *parts = TAKE(search->arena, PpsmPart, search->password.length);
    int count = parts_of(&parse, parts);
    estimate->weakness = (uint32_t)weakness_of(parts, count, estimate->guesses);
    estimate->part_count = (uint32_t)count;
    if (search->base_word)
        write_base_word(search, parts, count, progress->base_words + progress->position);
    for (int i = 0; progress->parts && i < count; i++)
        *progress->parts++ = in_points(parts[i], graphemes);
}

static int found_in(const Search *search, Text points, const NetworkCosts *network,
                    const PpsmJob *job, size_t row) {
    Unicode unicode = search->meter->characters->unicode;
    bool holds_name =
        job->context_size &&
        holds_a_name(unicode, points, (Bytes){job->context, job->context + job->context_size});
    if (job->accounts.count)
        holds_name |= holds_a_name(unicode, points, text_at(&job->accounts, row));
    return (search->is_leaked ? PPSM_FOUND_LEAKED : 0) | (holds_name ? PPSM_FOUND_NAME : 0) |
           (is_mostly_context(search, network) ? PPSM_FOUND_CONTEXT : 0) |
           (search->banned && search->banned->found ? PPSM_FOUND_BANNED : 0);
}

// Writes the password's facts, and returns its guesses under the policy.
static double apply_policy(const Search *search, Text points, const NetworkCosts *network,
                           const PpsmJob *job, size_t row, double guesses) {
    const PpsmPolicy *policy = job->policy;
    Bytes bytes = text_at(&job->passwords, row);
    int length = points.length || bytes.at == bytes.end ? points.length : PPSM_MAX_LENGTH + 1;
    PpsmFacts facts = {(float)guesses, (uint16_t)length, (uint8_t)classes_in(points),
                       (uint8_t)found_in(search, points, network, job, row)};
    policy->facts[row] = facts;
    if (facts.length < policy->min_length || facts.classes < policy->min_classes) return guesses;
    follow_curve(&policy->places, &facts.guesses, 1);
    return facts.guesses < guesses ? rounded(higher(facts.guesses, 0)) : guesses;
}

static void search_afresh(Search *search) {
    if (search->base_word)
        search->base_word->length = search->base_word->letters = 0, search->base_word->cost = 0;
    if (search->banned) search->banned->found = false;
    find_matches(search, ALL_MATCHERS);
}

static PpsmEstimate estimate_one(Search *search, Text points, const PpsmJob *job,
                                 Progress *progress) {
    Graphemes graphemes = join_emoji(points, search->costs, search->arena);
    search->password = graphemes.text;
    WholeProbes sent = send_whole(search);
    NetworkCosts network = network_costs(search, points, job, progress->position);
    join_network_costs(&network, graphemes);
    Search rating = *search;
    rating.base_word = NULL;
    bool is_whole = match_whole(&rating, &sent);
    bool is_searched = !is_whole || job->explain || search->banned;
    if (is_searched) search_afresh(search);
    float place =
        parse_password(is_whole ? &rating : search, &network, 0).best[graphemes.text.length];
    double ceiling = ceiling_of(search, points);
    PpsmEstimate estimate = {guesses_of(search->meter, place, ceiling), place, (float)ceiling,
                             NO_WEAKNESS, 0};
    if (job->policy)
        estimate.guesses = apply_policy(is_searched ? search : &rating, points, &network, job,
                                        progress->row, estimate.guesses);
    if (job->explain) explain(search, graphemes, &network, &estimate, progress);
    return estimate;
}

__attribute__((noinline)) static PpsmStatus estimate_all(const PpsmMeter *meter, const PpsmJob *job,
                                                         PpsmEstimate *estimates, PpsmPart *parts,
                                                         Arena *arena) {
    Context contexts[2];
    Search search = open_search(meter, arena);
    search.contexts = contexts;
    if (job->base_words) search.base_word = TAKE(arena, BaseWord, 1);
    Banned banned;
    if (job->policy && job->policy->banned_count) {
        banned = ban(job->policy->banned, job->policy->banned_count, arena);
        search.banned = &banned;
    }
    int shared = 0;
    if (job->context_size) {
        Bytes bytes = {job->context, job->context + job->context_size};
        shared =
            learn_context(meter->characters, search.costs, bytes, CONTEXT_LIMIT, contexts, arena);
    }
    size_t used = arena->used;
    for (Progress progress = {.parts = parts, .base_words = job->base_words};
         progress.row < job->passwords.count; progress.row++) {
        search.context_count = shared;
        Text points = read_password(meter, text_at(&job->passwords, progress.row), arena);
        if ((size_t)points.length >= job->positions - progress.position) return PPSM_BAD_SIZE;
        if (job->accounts.count) {
            Bytes account = text_at(&job->accounts, progress.row);
            search.context_count += learn_context(meter->characters, search.costs, account,
                                                  PPSM_MAX_ACCOUNT, &contexts[shared], arena);
        }
        estimates[progress.row] = estimate_one(&search, points, job, &progress);
        progress.position += (size_t)points.length + 1;
        give_back(arena, used);
    }
    return PPSM_OK;
}

PpsmStatus ppsm_estimate(const PpsmMeter *meter, const PpsmJob *job, PpsmEstimate *estimates,
                         PpsmPart *parts, const PpsmBuffer *scratch) {
    if (!are_sound(&job->passwords) || !are_sound(&job->accounts)) return PPSM_BAD_TEXTS;
    if (job->accounts.count && job->accounts.count != job->passwords.count) return PPSM_BAD_TEXTS;
    size_t least_size = ppsm_scratch_size(job->context_size);
    if (scratch->size < least_size) return PPSM_BAD_SIZE;
    if (job->policy &&
        job->policy->banned_count > (scratch->size - least_size) / PPSM_BYTES_A_BANNED_KEY)
        return PPSM_BAD_SIZE;
    Arena arena = open_arena(scratch);
    PpsmStatus status = estimate_all(meter, job, estimates, parts, &arena);
    wipe_arena(&arena);
    return status;
}

__attribute__((noinline)) static PpsmStatus
list_matches(Search *search, Bytes password, int matcher, PpsmPart *matches, size_t *count) {
    Text points = read_password(search->meter, password, search->arena);
    Graphemes graphemes = join_emoji(points, search->costs, search->arena);
    search->password = graphemes.text;
    if (*count < (size_t)span_index(0, search->password.length + 1)) return PPSM_BAD_SIZE;
    find_matches(search, matcher);
    *count = 0;
    for (int end = 1; end <= search->password.length; end++) {
        for (int start = 0; start < end; start++) {
            float cost = offered_cost(search, start, end);
            if (cost == INFINITE) continue;
            Label label = search->matches.labels[span_index(start, end)];
            PpsmPart match = {(uint16_t)start, (uint16_t)end, label.kind,
                              label.leak,      label.detail,  cost};
            matches[(*count)++] = in_points(match, graphemes);
        }
    }
    return PPSM_OK;
}

PpsmStatus ppsm_match(const PpsmMeter *meter, const PpsmTexts *password, size_t matcher,
                      PpsmPart *matches, size_t *count, const PpsmBuffer *scratch) {
    if (password->count != 1 || !are_sound(password)) return PPSM_BAD_TEXTS;
    if (scratch->size < ppsm_scratch_size(0)) return PPSM_BAD_SIZE;
    Arena arena = open_arena(scratch);
    Search search = open_search(meter, &arena);
    PpsmStatus status = list_matches(&search, text_at(password, 0), (int)matcher, matches, count);
    wipe_arena(&arena);
    return status;
}
