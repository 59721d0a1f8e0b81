// Enumerates solutions with Gecode in lexicographic order, and prints one JSON object.
//
//     gecode INPUT table|dfa COPY_DISTANCE FAILURES SECONDS
//
// INPUT is a stream of 32-bit integers, written by `gecode.py`. Every relation is turned into the
// form that is asked for, once, and shared by all its scopes. Exit status 2 says that a relation
// has too many rows for a table.

#include <gecode/int.hh>
#include <gecode/search.hh>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <map>
#include <memory>
#include <string>
#include <vector>

using namespace Gecode;
using Ints = std::vector<int>;
using Clock = std::chrono::steady_clock;

constexpr double MAX_ROWS = 2e6;
enum Kind { SUPPORTS, CONFLICTS, AUTOMATON };

// Each list of the input is its length followed by its items.
Ints read_list(std::istream& in) {
    int length = 0;
    in.read(reinterpret_cast<char*>(&length), sizeof length);
    Ints items(length);
    in.read(reinterpret_cast<char*>(items.data()), sizeof(int) * items.size());
    if (!in) {
        std::fputs("the input is missing or cut short\n", stderr);
        std::exit(1);
    }
    return items;
}

DFA make_dfa(int start, const Ints& triples, Ints finals) {
    std::vector<DFA::Transition> transitions;
    for (size_t i = 0; i < triples.size(); i += 3)
        transitions.emplace_back(triples[i], triples[i + 1], triples[i + 2]);
    transitions.emplace_back(-1, 0, 0);
    finals.push_back(-1);
    return DFA(start, transitions.data(), finals.data());
}

// The reduced diagram of sorted rows. State 0 is its terminal.
struct Diagram {
    const Ints& cells;
    size_t arity;
    std::map<Ints, int> states{};
    Ints triples{};

    int state(size_t first, size_t end, size_t column) {
        if (column == arity) return 0;
        Ints edges;
        for (size_t next = first; first < end; first = next) {
            int value = cells[first * arity + column];
            while (next < end && cells[next * arity + column] == value) next++;
            edges.insert(edges.end(), {value, state(first, next, column + 1)});
        }
        auto [entry, is_new] = states.emplace(edges, states.size() + 1);
        for (size_t i = 0; is_new && i < edges.size(); i += 2)
            triples.insert(triples.end(), {entry->second, edges[i], edges[i + 1]});
        return entry->second;
    }
};

DFA dfa_of_rows(const Ints& cells, size_t arity) {
    Diagram diagram{cells, arity};
    int root = diagram.state(0, cells.size() / arity, 0);
    return make_dfa(root, diagram.triples, {0});
}

TupleSet table_of_rows(const Ints& cells, int arity) {
    TupleSet table(arity);
    for (size_t i = 0; i < cells.size(); i += arity) table.add(IntArgs(arity, &cells[i]));
    table.finalize();
    return table;
}

double count_words(const DFA& dfa, int length) {
    std::vector<double> paths(dfa.n_states());
    paths[0] = 1;
    while (length-- > 0) {
        std::vector<double> longer(paths.size());
        for (DFA::Transitions t(dfa); t(); ++t) longer[t.o_state()] += paths[t.i_state()];
        paths.swap(longer);
    }
    double words = 0;
    for (int state = dfa.final_fst(); state < dfa.final_lst(); state++) words += paths[state];
    return words;
}

TupleSet table_of_dfa(const DFA& dfa, int arity) {
    double rows = count_words(dfa, arity);
    if (rows > MAX_ROWS) {
        std::fputs("too many rows for a table\n", stderr);
        std::exit(2);
    }
    return rows == 0 ? table_of_rows({}, arity) : TupleSet(arity, dfa);
}

// INT_VAL_MIN, which also notes the side of the latest branch. Under a fail limit all solvers count
// the same failures whatever tree they walk, but not the same failures on the left.
bool went_left = false;

int smallest(const Space&, IntVar x, int) { return x.min(); }

void take_side(Space& home, unsigned int side, IntVar x, int, int value) {
    went_left = side == 0;
    rel(home, x, went_left ? IRT_EQ : IRT_NQ, value);
}

struct Problem : Space {
    IntVarArray x;

    Problem(std::istream& in, bool as_tables) {
        Ints counts = read_list(in);  // variables, groups
        x = IntVarArray(*this, counts[0]);
        for (IntVar& variable : x) variable = IntVar(*this, IntSet(IntArgs(read_list(in))));
        for (int group = 0; group < counts[1]; group++) post_group(in, as_tables);
        branch(*this, x, INT_VAR_NONE(), INT_VAL(smallest, take_side));
    }

    Problem(Problem& other) : Space(other) { x.update(*this, other.x); }

    Space* copy() override { return new Problem(*this); }

    void post_group(std::istream& in, bool as_tables) {
        Ints header = read_list(in), body = read_list(in), finals = read_list(in), scopes = read_list(in);
        int kind = header[0], arity = header[1];
        if (as_tables || kind == CONFLICTS) {
            TupleSet table = kind == AUTOMATON ? table_of_dfa(make_dfa(0, body, finals), arity)
                                               : table_of_rows(body, arity);
            for (size_t i = 0; i < scopes.size(); i += arity)
                extensional(*this, scope(&scopes[i], arity), table, kind != CONFLICTS);
        } else {
            DFA dfa = kind == AUTOMATON ? make_dfa(0, body, finals) : dfa_of_rows(body, arity);
            for (size_t i = 0; i < scopes.size(); i += arity) extensional(*this, scope(&scopes[i], arity), dfa);
        }
    }

    IntVarArgs scope(const int* numbers, int arity) {
        IntVarArgs variables;
        for (int i = 0; i < arity; i++) variables << x[numbers[i]];
        unshare(*this, variables);
        return variables;
    }
};

// Asked before every node. Unlike FailStop it stops at the limit, not one failure later.
struct Limits : Search::Stop {
    unsigned long failures;
    double seconds;
    Clock::time_point start = Clock::now();
    unsigned long seen_failures = 0, left_failures = 0;

    Limits(unsigned long failures, double seconds) : failures(failures), seconds(seconds) {}

    double elapsed() const { return std::chrono::duration<double>(Clock::now() - start).count(); }

    bool stop(const Search::Statistics& so_far, const Search::Options&) override {
        if (so_far.fail > seen_failures && went_left) left_failures++;
        seen_failures = so_far.fail;
        return so_far.fail >= failures || elapsed() > seconds;
    }
};

int main(int argc, char** argv) {
    if (argc != 6) {
        std::fputs("usage: gecode INPUT table|dfa COPY_DISTANCE FAILURES SECONDS\n", stderr);
        return 1;
    }
    std::ifstream in(argv[1], std::ios::binary);
    auto* problem = new Problem(in, std::string(argv[2]) == "table");

    Limits limits(std::stoul(argv[4]), std::stod(argv[5]));
    Search::Options options;
    options.c_d = std::stoi(argv[3]);
    options.stop = &limits;
    options.clone = false;  // The engine takes the root over, which saves a copy of it.
    DFS<Problem> search(problem, options);
    unsigned long solutions = 0;
    std::unique_ptr<Problem> last;
    for (; Problem* solution = search.next(); solutions++) last.reset(solution);
    double seconds = limits.elapsed();

    std::printf(R"({"search_seconds": %.6f, "solutions": %lu, "failures": %lu, "nodes": %lu, )", seconds,
                solutions, search.statistics().fail, search.statistics().node);
    std::printf(R"("left_failures": %lu, )", limits.left_failures);
    std::printf(R"("complete": %s, "last_solution": [)", search.stopped() ? "false" : "true");
    for (int i = 0; last && i < last->x.size(); i++) std::printf(i ? ", %d" : "%d", last->x[i].val());
    std::puts("]}");
}
