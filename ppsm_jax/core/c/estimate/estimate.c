// Joins the network's predictions, the matchers, the parse and the calibration into one estimate.
//
// A few passwords go through each stage together. So its code stays in the CPU's caches, and one
// password's reads from memory pass while another is at work.
#include "estimate/curve.h"
#include "estimate/explanation.h"
#include "estimate/network_costs.h"
#include "estimate/order.h"
#include "estimate/parse.h"
#include "estimate/policy.h"
#include "estimate/templates.h"
#include "estimate/weakness.h"
#include "text/margins.h"
#include "words/base_word.h"
#include "words/listed_stem.h"
#include "words/wholes.h"

enum { CONTEXT_LIMIT = 2 * PPSM_MAX_CONTEXT, BYTES_A_PASSWORD = 9 << 18 };
enum { MOST_TOGETHER = 16 };

// What holds for a whole job.
typedef struct {
    const PpsmJob *job;
    Search search; // Each password starts from a copy of it.
    PpsmEstimate *estimates;
    PpsmPart *parts; // Or NULL. A password's first stand at its position.
} Work;

// A password on its way through the stages.
typedef struct {
    size_t row, position;
    Text typed; // The password's code points.
    Margins margins;
    Text points; // Without the margins.
    Graphemes graphemes;
    WholeProbes sent;
    uint64_t stem_key;
    NetworkCosts network;
    Search search;
    Search whole; // With no match but the whole password, if that has leaked.
    bool is_whole, is_searched;
    Banned banned;
} Task;

size_t ppsm_scratch_size(size_t context_size) {
    size_t characters =
        PPSM_MAX_ACCOUNT + (context_size < CONTEXT_LIMIT ? context_size : CONTEXT_LIMIT);
    size_t group = MOST_TOGETHER * (sizeof(Task) + sizeof(BaseWord));
    return ORDER_BYTES + group + BYTES_A_PASSWORD + characters * CONTEXT_BYTES_A_CHARACTER;
}

static Text read_password(const PpsmMeter *meter, Bytes bytes, Arena *arena) {
    uint32_t *points = TAKE(arena, uint32_t, room_for(bytes, PPSM_MAX_LENGTH));
    int length = decode(&bytes, points, PPSM_MAX_LENGTH);
    return describe(meter->characters, points, bytes.at < bytes.end ? 0 : length, arena);
}

static PpsmPart in_points(PpsmPart part, Graphemes graphemes) {
    part.start = (uint16_t)offset_of(graphemes, part.start);
    part.end = (uint16_t)offset_of(graphemes, part.end);
    return part;
}

static Search open_search(const PpsmMeter *meter, Arena *arena) {
    return (Search){.meter = meter,
                    .costs = meter->costs ? meter->costs : TABLES.costs,
                    .arena = arena,
                    .listed_stem = INFINITE};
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

// Puts the margins around the parts. There must be room for one more part on either side.
static PpsmPart *with_margins(const Task *task, PpsmPart *parts, int *count) {
    const Label affix = {KIND_AFFIX, 0, 0};
    const float *costs = task->search.costs;
    int before = task->margins.before, after = task->margins.after, length = task->typed.length;
    for (int i = 0; i < *count; i++) {
        parts[i].start = (uint16_t)(parts[i].start + before);
        parts[i].end = (uint16_t)(parts[i].end + before);
    }
    if (after)
        parts[(*count)++] = part_of(length - after, length, affix, margin_cost(costs, after));
    if (!before) return parts;
    parts[-1] = part_of(0, before, affix, margin_cost(costs, before));
    ++*count;
    return parts - 1;
}

static void explain(const Work *work, const Task *task, PpsmEstimate *estimate) {
    const Search *search = &task->search;
    PpsmPart *parts = TAKE(search->arena, PpsmPart, search->password.length + 2) + 1;
    int count = explaining_parts(search, &task->network, parts);
    estimate->weakness = (uint32_t)weakness_of(parts, count, estimate->guesses);
    if (search->base_word)
        write_base_word(search, parts, count, work->job->base_words + task->position);
    for (int i = 0; i < count; i++) parts[i] = in_points(parts[i], task->graphemes);
    if (task->typed.length > task->points.length) {
        parts = with_margins(task, parts, &count);
        estimate->weakness = (uint32_t)weakness_of(parts, count, estimate->guesses);
    }
    estimate->part_count = (uint32_t)count;
    for (int i = 0; work->parts && i < count; i++)
        work->parts[task->position + (size_t)i] = parts[i];
}

static bool is_built_on_context(const Search *search, const NetworkCosts *network, double guesses) {
    if (!search->has_context) return false;
    PpsmPart *parts = TAKE(search->arena, PpsmPart, search->password.length);
    return rests_on_context(parts, explaining_parts(search, network, parts), guesses);
}

static int found_in(const Search *search, Text points, const PpsmJob *job, size_t row) {
    Unicode unicode = search->meter->characters->unicode;
    bool holds_name =
        job->context_size &&
        holds_a_name(unicode, points, (Bytes){job->context, job->context + job->context_size});
    bool holds_account =
        job->accounts.count && holds_an_account(unicode, points, text_at(&job->accounts, row));
    return (search->is_leaked ? PPSM_FOUND_LEAKED : 0) | (holds_name ? PPSM_FOUND_NAME : 0) |
           (holds_account ? PPSM_FOUND_ACCOUNT : 0) |
           (search->banned && search->banned->found ? PPSM_FOUND_BANNED : 0);
}

// An attacker who knows the policy tries only the passwords that have its form.
static double guesses_under(const PpsmPolicy *policy, PpsmFacts facts, double guesses) {
    if (facts.length < policy->min_length || facts.classes < policy->min_classes) return guesses;
    follow_curve(&policy->places, &facts.guesses, 1);
    return facts.guesses < guesses ? rounded(higher(facts.guesses, 0)) : guesses;
}

// Writes the password's facts, and returns its guesses under the policy.
static double apply_policy(const Search *search, Text points, const NetworkCosts *network,
                           const PpsmJob *job, size_t row, double guesses) {
    Bytes bytes = text_at(&job->passwords, row);
    int length = points.length || bytes.at == bytes.end ? points.length : PPSM_MAX_LENGTH + 1;
    PpsmFacts facts = {(float)guesses, (uint16_t)length, (uint8_t)classes_in(points),
                       (uint8_t)found_in(search, points, job, row)};
    if (is_built_on_context(search, network, guesses)) facts.found |= PPSM_FOUND_CONTEXT;
    job->policy->facts[row] = facts;
    return guesses_under(job->policy, facts, guesses);
}

static void open_task(const Work *work, Task *task) {
    const PpsmJob *job = work->job;
    Search *search = &task->search;
    *search = work->search;
    Arena *arena = search->arena;
    task->typed = read_password(search->meter, text_at(&job->passwords, task->row), arena);
    task->margins = margins_of(task->typed);
    task->points = without_margins(task->typed, task->margins);
    task->graphemes = join_emoji(task->points, search->costs, arena);
    search->password = task->graphemes.text;
    if (search->banned) {
        task->banned = *search->banned;
        search->banned = &task->banned;
    }
    if (job->accounts.count) {
        Context *contexts = TAKE(arena, Context, 2);
        if (search->context_count) contexts[0] = search->contexts[0];
        search->contexts = contexts;
        search->context_count += learn_context(search->meter->characters, search->costs,
                                               text_at(&job->accounts, task->row), PPSM_MAX_ACCOUNT,
                                               &contexts[search->context_count], arena);
    }
}

// The network's costs are worked out while the first reads from the lexicon are under way.
static void start_task(const Work *work, Task *task) {
    task->sent = send_whole(&task->search);
    task->stem_key = send_stem(&task->search);
    size_t position = task->position + (size_t)task->margins.before;
    task->network =
        network_costs(&task->search, task->points, task->graphemes, work->job, position);
}

static void match_tasks(const PpsmJob *job, Task *tasks, int count) {
    Search *searches[MOST_TOGETHER];
    int search_count = 0;
    for (Task *task = tasks; task < tasks + count; task++) {
        Search *search = &task->search;
        look_up_stem(search, task->stem_key);
        task->whole = *search;
        task->is_whole = match_whole(&task->whole, &task->sent);
        task->is_searched = !task->is_whole || job->explain || search->banned;
        if (task->is_searched) searches[search_count++] = search;
        if (!job->explain && !job->policy) search->rival = &task->network;
        if (job->base_words) search->base_word = no_base_word(search->arena);
    }
    find_all_matches(searches, search_count);
    for (Task *task = tasks; task < tasks + count; task++) {
        if (task->is_whole) offer_listed_stem(&task->whole);
        if (task->is_searched) offer_listed_stem(&task->search);
    }
}

static void close_task(const Work *work, const Task *task) {
    const Search *search = &task->search, *rating = task->is_whole ? &task->whole : search;
    size_t used = search->arena->used;
    float place = parse_password(rating, &task->network, 0).best[search->password.length];
    place = lower(read_as_templated(rating, &task->network, false).cost, place);
    float margins = margin_cost(search->costs, task->margins.before) +
                    margin_cost(search->costs, task->margins.after);
    place += margins;
    double ceiling = ceiling_of(search, task->points) + margins;
    PpsmEstimate estimate = {guesses_of(search->meter, place, ceiling), place, (float)ceiling,
                             NO_WEAKNESS, 0};
    if (work->job->policy)
        estimate.guesses = apply_policy(task->is_searched ? search : rating, task->typed,
                                        &task->network, work->job, task->row, estimate.guesses);
    if (work->job->explain) explain(work, task, &estimate);
    work->estimates[task->row] = estimate;
    give_back(search->arena, used);
}

static void estimate_together(const Work *work, Task *tasks, int count) {
    size_t used = work->search.arena->used;
    for (int i = 0; i < count; i++) {
        open_task(work, &tasks[i]);
        start_task(work, &tasks[i]);
    }
    match_tasks(work->job, tasks, count);
    for (int i = 0; i < count; i++) close_task(work, &tasks[i]);
    give_back(work->search.arena, used);
}

// Out of their order, the CPU cannot foresee these reads.
static void fetch(const Work *work, size_t row, size_t position, size_t next_position) {
    const PpsmJob *job = work->job;
    __builtin_prefetch(job->passwords.starts + row);
    __builtin_prefetch(job->passwords.ends + row);
    __builtin_prefetch(work->estimates + row);
    const float *logs[] = {job->log_end, job->log_next ? job->log_next : job->log_end};
    for (int i = 0; i < COUNT(logs); i++) {
        __builtin_prefetch(logs[i] + position);
        __builtin_prefetch(logs[i] + next_position - 1);
    }
}

static int account_size(const PpsmJob *job, size_t row) {
    return job->accounts.count ? room_for(text_at(&job->accounts, row), PPSM_MAX_ACCOUNT) : 0;
}

// The scratch space is for one longest password and one longest account, so a group may have no
// more characters than those.
static void estimate_in_order(const Work *work, Order order, size_t first_row, size_t position) {
    int most = least(order.count, MOST_TOGETHER), count = 0, of_accounts = 0;
    Task *tasks = TAKE(work->search.arena, Task, most);
    uint32_t characters = 0;
    for (int i = 0; i < order.count; i++) {
        int later = order.rows[least(i + MOST_TOGETHER, order.count - 1)];
        fetch(work, first_row + (size_t)later, position + order.positions[later],
              position + order.positions[later + 1]);
        const uint32_t *own = order.positions + order.rows[i];
        uint32_t length = own[1] - own[0] - 1;
        int account = account_size(work->job, first_row + order.rows[i]);
        if (count == most || characters + length > PPSM_MAX_LENGTH ||
            of_accounts + account > PPSM_MAX_ACCOUNT) {
            estimate_together(work, tasks, count);
            count = 0, characters = 0, of_accounts = 0;
        }
        characters += length;
        of_accounts += account;
        tasks[count].row = first_row + order.rows[i];
        tasks[count++].position = position + own[0];
    }
    estimate_together(work, tasks, count);
}

__attribute__((noinline)) static PpsmStatus estimate_all(const PpsmMeter *meter, const PpsmJob *job,
                                                         PpsmEstimate *estimates, PpsmPart *parts,
                                                         Arena *arena) {
    Work work = {job, open_search(meter, arena), estimates, parts};
    Banned banned;
    if (job->policy && job->policy->banned_count) {
        banned = ban(job->policy->banned, job->policy->banned_count, arena);
        work.search.banned = &banned;
    }
    Context context;
    if (job->context_size) {
        Bytes bytes = {job->context, job->context + job->context_size};
        work.search.contexts = &context;
        work.search.context_count = learn_context(meter->characters, work.search.costs, bytes,
                                                  CONTEXT_LIMIT, &context, arena);
    }
    size_t used = arena->used;
    for (size_t row = 0, position = 0; row < job->passwords.count; give_back(arena, used)) {
        Order order = order_by_shape(&job->passwords, row, arena);
        if (order.positions[order.count] > job->positions - position) return PPSM_BAD_SIZE;
        estimate_in_order(&work, order, row, position);
        // The caller gets the parts with no gaps between them.
        for (int i = 0; parts && i < order.count; i++) {
            const PpsmPart *own = work.parts + position + order.positions[i];
            for (uint32_t left = estimates[row + (size_t)i].part_count; left; left--)
                *parts++ = *own++;
        }
        row += (size_t)order.count;
        position += order.positions[order.count];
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
list_matches(Search *search, Bytes password, size_t matcher, PpsmPart *matches, size_t *count) {
    Text points = read_password(search->meter, password, search->arena);
    Graphemes graphemes = join_emoji(points, search->costs, search->arena);
    search->password = graphemes.text;
    if (*count < (size_t)span_index(0, search->password.length + 1)) return PPSM_BAD_SIZE;
    if (matcher < MATCHER_COUNT) {
        find_matches_of(search, (int)matcher);
    } else {
        find_all_matches(&search, 1);
    }
    *count = 0;
    for (int end = 1; end <= search->password.length; end++) {
        for (int start = 0; start < end; start++) {
            float cost = offered_cost(search, start, end);
            if (cost == INFINITE) continue;
            Label label = search->matches.labels[span_index(start, end)];
            matches[(*count)++] = in_points(part_of(start, end, label, cost), graphemes);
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
    PpsmStatus status = list_matches(&search, text_at(password, 0), matcher, matches, count);
    wipe_arena(&arena);
    return status;
}
