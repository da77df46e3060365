// The only file that sees the AMPL Solver Library.
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csetjmp>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <sstream>

#include "apps/ampl/crash_notice.hpp"
#include "apps/ampl/model.hpp"
#include "arevi/error.hpp"
#include "formats/input_file.hpp"
#include "formats/line_reader.hpp"
#include "petsc/text.hpp"

#ifndef AREVI_HAVE_ASL

namespace arevi::ampl {

std::unique_ptr<Model> read_model(const std::string& stub) {
  throw Error(stub + ".nl: this arevi was built without the AMPL Solver Library, which reads .nl " +
              "files; install it (Debian's libamplsolver-dev) and build again");
}

std::string reader_version() { return "without ASL"; }

}  // namespace arevi::ampl

#else

// These define many plain words as macros, so they come last.
#define NO_STDIO1
#include <asl.h>
#include <nlp.h>

namespace {
std::jmp_buf* way_back = nullptr;
}  // namespace

/// ASL reports most failures by ending the process through this function, which it lets us replace.
extern "C" __attribute__((visibility("default"))) void mainexit_ASL(int status) {
  if (way_back) std::longjmp(*way_back, 1);  // NOLINT(cert-err52-cpp)
  std::_Exit(status);
}

namespace arevi::ampl {
namespace {

/// `calls` must own nothing that has a destructor.
template <class Calls>
bool survives(const Calls& calls) {
  std::jmp_buf here;
  way_back = &here;
  if (setjmp(here) != 0) {  // NOLINT(cert-err52-cpp)
    way_back = nullptr;
    return false;
  }
  const bool succeeded = calls();
  way_back = nullptr;
  return succeeded;
}

/// Makes calls to ASL. If they return false or ASL gives up, gives its words as one line.
template <class Calls>
std::optional<std::string> complaint_about(const Calls& calls) {
  std::array<char, 512> words{};
  std::FILE* const stream = fmemopen(words.data(), words.size() - 1, "w");
  Stderr = stream ? stream : stderr;
  const bool succeeded = survives(calls);
  Stderr = stderr;
  if (stream) static_cast<void>(std::fclose(stream));
  if (succeeded) return std::nullopt;
  std::string line;
  std::istringstream said(words.data());
  for (std::string word; said >> word;) line += (line.empty() ? "" : " ") + word;
  std::replace_if(
      line.begin(), line.end(), [](unsigned char c) { return c < ' '; }, '?');
  return line;
}

/// The names in a .row or .col file, which need not exist.
std::vector<std::string> read_names(const std::string& path) {
  std::vector<std::string> names;
  if (formats::regular_file_size(path) <= 0) return names;
  formats::LineReader reader = formats::LineReader::open(path);
  for (std::string_view line; reader.next(line);) {
    line = line.substr(0, line.find_last_not_of(" \t") + 1);
    if (!line.empty()) names.emplace_back(line);
  }
  return names;
}

Interval interval_at(const double* pairs, std::size_t k) {
  const double lower = pairs[2 * k], upper = pairs[2 * k + 1];
  return {lower <= -1e20 ? -HUGE_VAL : lower, upper >= 1e20 ? HUGE_VAL : upper};
}

constexpr std::size_t operator_count = 83;

/// ASL reads and evaluates an expression by recursion. A stack of 8 MiB has room for this many
/// levels.
constexpr int nesting_limit = 20000;

/// What is in a graph whose nodes hold their operators' numbers.
struct Survey {
  int nesting = 0;                      ///< The most operators between the root and a leaf.
  const char* step_function = nullptr;  ///< Those in the test of an `if` do not count.
};

Survey survey_of(const expr* root) {
  static const std::map<std::size_t, const char*> steps{
      {13, "floor"}, {14, "ceil"},  {55, "div"},      {56, "precision"}, {57, "round"},
      {58, "trunc"}, {59, "count"}, {60, "numberof"}, {4, "mod"}};
  enum Kind { unary = 1, binary = 2, extremum = 3, choice = 5, sum = 6, count = 11 };
  constexpr std::size_t power_of_constant = 78;
  struct Visit {
    const expr* node;
    int level;
    bool is_in_test;
  };
  Survey survey;
  for (std::vector<Visit> waiting{{root, 0, false}}; !waiting.empty();) {
    const Visit visit = waiting.back();
    waiting.pop_back();
    const expr* node = visit.node;
    const auto number = node ? reinterpret_cast<std::size_t>(node->op) : operator_count;
    if (number >= operator_count) continue;
    survey.nesting = std::max(survey.nesting, visit.level);
    const auto step = steps.find(number);
    if (step != steps.end() && !visit.is_in_test && !survey.step_function)
      survey.step_function = step->second;
    const auto descend = [&](const expr* operand, bool is_test = false) {
      waiting.push_back({operand, visit.level + 1, visit.is_in_test || is_test});
    };
    const int kind = number == power_of_constant ? int{binary} : op_type_ASL[number];
    if (kind == unary || kind == binary) descend(node->L.e);
    if (kind == binary) descend(node->R.e);
    if (kind == sum || kind == count) std::for_each(node->L.ep, node->R.ep, descend);
    if (kind == extremum) {
      for (const de* term = reinterpret_cast<const expr_va*>(node)->L.d; term->e; ++term)
        descend(term->e);
    }
    if (kind == choice) {
      const auto* branches = reinterpret_cast<const expr_if*>(node);
      descend(branches->e, true);
      descend(branches->T);
      descend(branches->F);
    }
  }
  return survey;
}

class AslModel final : public Model {
 public:
  explicit AslModel(const std::string& stub) : stub_(stub), path_(stub + ".nl") {
    require_nl_file();
    variable_names_ = read_names(stub + ".col");
    row_names_ = read_names(stub + ".row");
    const CrashNotice notice(too_deep("an expression", "for the stack"),
                             path_ + ": the file is damaged or truncated, and ASL cannot read it");
    File file = read_header(ASL_read_fg);
    // A constant objective is often there only because some solver wants one.
    // JuMP always writes one, and counts it as nonlinear.
    is_program = n_obj > 0 && (nzo > 0 || (n_cc == 0 && n_eqn != n_var));
    is_linear = nlc == 0 && (nlo == 0 || nzo == 0 || nlvo == 0);
    if (!is_linear) survey_expressions(std::move(file));
    // A program needs the reader for second derivatives.
    if (is_program || !is_linear) file = read_header(is_program ? ASL_read_pfgh : ASL_read_fg);
    read_body(std::move(file));
    copy_variables();
    copy_rows();
    if (is_program) copy_objective();
    refusal = find_refusal();
  }

  std::string variable_name(int variable) const override {
    const auto k = static_cast<std::size_t>(variable);
    return k < variable_names_.size() ? variable_names_[k] : text("_svar[", k + 1, "]");
  }

  std::string row_name(int row) const override {
    const std::size_t k = row == objective ? rows.size() + n_lcon : static_cast<std::size_t>(row);
    if (k < row_names_.size()) return row_names_[k];
    return row == objective ? "_sobj[1]" : text("_scon[", k + 1, "]");
  }

  void move_to(const std::vector<double>& x) override {
    x_ = x;
    forget_point();
    fint failure = 0;
    xknowne(x_.data(), &failure);
    is_defined_ = failure == 0;
  }

  double value(int row) override {
    if (row != objective && rows[row].constant) {
      double sum = *rows[row].constant;
      for (const Term& term : rows[row].terms) sum += term.coefficient * x_[term.variable];
      return sum;
    }
    fint failure = 0;
    const double result = is_defined_ ? evaluate(row, &failure) : NAN;
    return failure == 0 ? result : NAN;
  }

  const std::vector<double>& gradient(int row) override {
    gradient_.assign(row == objective ? x_.size() : rows[row].terms.size(), 0);
    if (row != objective && rows[row].constant) {
      for (std::size_t k = 0; k < gradient_.size(); ++k)
        gradient_[k] = rows[row].terms[k].coefficient;
      return gradient_;
    }
    fint failure = std::isfinite(value(row)) ? 0 : 1;
    if (failure == 0) differentiate(row, &failure);
    if (failure != 0) std::fill(gradient_.begin(), gradient_.end(), NAN);
    return gradient_;
  }

  const std::vector<std::pair<int, int> >& hessian_pattern() const override { return pattern_; }

  std::vector<double> hessian(double objective_weight, std::vector<double> weights) override {
    std::vector<double> entries(pattern_.size()), objective_weights(n_obj);
    objective_weights[0] = objective_weight;
    const auto compute = [&] {
      asl->i.err_jmp_ = nullptr;
      sphes(entries.data(), -1, objective_weights.data(),
            weights.empty() ? nullptr : weights.data());
      return true;
    };
    if (!entries.empty() && (!is_defined_ || complaint_about(compute)))
      std::fill(entries.begin(), entries.end(), NAN);
    return entries;
  }

  std::string undefined_expression() override {
    for (int row = is_program ? objective : 0; row < n_con; ++row) {
      const std::vector<double>& slopes = gradient(row);
      const bool is_smooth = std::all_of(slopes.begin(), slopes.end(),
                                         [](double slope) { return std::isfinite(slope); });
      if (is_smooth && std::isfinite(value(row))) continue;
      // With nowhere to put an error code, ASL describes the operation that failed.
      const std::string words = complaint_about([&] {
                                  forget_point();
                                  evaluate(row, nullptr);
                                  differentiate(row, nullptr);
                                  return true;
                                }).value_or("");
      const std::size_t cause = words.find("can't");
      return text(is_defined_ ? row_name(row) : "a defined variable", ": ",
                  cause == std::string::npos ? "its value is not finite"
                                             : words.substr(cause, words.size() - cause - 1));
    }
    return "";
  }

  // ASL writes only to a path, in place, and does not notice a full disk.
  std::string encode(const Answer& answer) override {
    std::vector<double> values = answer.values, duals = answer.duals;
    const File scratch(std::tmpfile(), std::fclose);
    const std::string path = scratch ? text("/dev/fd/", fileno(scratch.get())) : "";
    // AMPL, which alone writes binary files, computes reduced costs itself.
    std::vector<double> costs = answer.reduced_costs, at_lower = costs, at_upper = costs;
    if (!costs.empty() && binary_nl == 0) {
      for (std::size_t j = 0; j < costs.size(); ++j)
        ((maximises ? -costs[j] : costs[j]) > 0 ? at_upper : at_lower)[j] = 0;
      suf_rput("rc", ASL_Sufkind_var, costs.data());
      suf_rput("lower_bound_duals", ASL_Sufkind_var, at_lower.data());
      suf_rput("upper_bound_duals", ASL_Sufkind_var, at_upper.data());
    }
    amplflag = 1;
    solve_result_num = answer.code;
    const auto write = [&] {
      errno = 0;
      return write_solf_ASL(asl, answer.message.c_str(), values.empty() ? nullptr : values.data(),
                            duals.empty() ? nullptr : duals.data(), nullptr, path.c_str()) == 0 &&
             errno != ENOSPC && errno != EDQUOT && errno != EFBIG;
    };
    if (!scratch || complaint_about(write))
      throw Error(text(stub_, ".sol: cannot write its temporary file: ", std::strerror(errno)));
    std::string bytes(static_cast<std::size_t>(formats::regular_file_size(path)), '\0');
    if (pread(fileno(scratch.get()), bytes.data(), bytes.size(), 0) !=
        static_cast<ssize_t>(bytes.size()))
      throw Error(stub_ + ".sol: cannot read its temporary file");
    return bytes;
  }

 private:
  using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

  void require_nl_file() const {
    char kind = 0;
    formats::InputFile file(path_);
    file.read(&kind, 1);
    if (file.compressed() || std::string_view("gGbBhHzZ").find(kind) == std::string_view::npos)
      throw Error(path_ +
                  ": this is not an .nl file, whose first letter is g (text) or b (binary)");
  }

  [[noreturn]] void refuse_as_damaged(const std::string& cause) const {
    throw Error(text(path_, ": the file is damaged or truncated: ", cause));
  }

  std::string too_deep(const std::string& expression, const std::string& extent) const {
    return text(path_, ": ", expression, " is nested too deep ", extent, "; the limit is ",
                nesting_limit,
                " levels, on a stack of 8 MiB. Write a long chain of additions as one sum");
  }

  File read_header(int reader) {
    owner_.reset(asl = ASL_alloc(reader));
    std::FILE* file = nullptr;
    const auto failure = complaint_about([&] {
      file = jac0dim(path_.c_str(), static_cast<ftnlen>(path_.size()));
      return true;
    });
    if (failure) refuse_as_damaged(*failure);
    if (std::max({n_var, n_con, nzc}) > formats::regular_file_size(path_))
      refuse_as_damaged("it is too short for the sizes in its header");
    return {file, std::fclose};
  }

  /// ASL skips all others. Those that writers know are hints, such as priorities or a basis.
  void declare_suffixes() {
    constexpr int input = ASL_Sufkind_var, output = input | ASL_Sufkind_real | ASL_Sufkind_outonly;
    static std::array<std::string, 5> names{"sosno", "sos", "rc", "lower_bound_duals",
                                            "upper_bound_duals"};
    std::array<SufDecl, names.size()> suffixes{};
    for (std::size_t k = 0; k < names.size(); ++k)
      suffixes.at(k) = {names.at(k).data(), nullptr, k < 2 ? input | ASL_Sufkind_real : output, 0};
    suf_declare(suffixes.data(), suffixes.size());
  }

  /// Reads the body with the operators' numbers in place of their functions, notes a program's
  /// first step function, and throws if an expression is nested too deep.
  void survey_expressions(File file) {
    std::array<efunc*, operator_count> numbers{};
    for (std::size_t k = 0; k < numbers.size(); ++k)
      numbers.at(k) = reinterpret_cast<efunc*>(k);  // NOLINT(performance-no-int-to-ptr)
    Edag1info& graph = reinterpret_cast<ASL_fg*>(asl)->I;
    graph.r_ops_ = numbers.data();
    want_derivs = 0;
    std::FILE* const stream = file.release();
    constexpr int flags = ASL_return_read_err | ASL_allow_CLP;
    if (complaint_about([&] { return fg_read(stream, flags) == ASL_readerr_none; }))
      return;  // The next reading says what is wrong.
    const auto inspect = [&](const expr* root, const auto& name) {
      const Survey survey = survey_of(root);
      if (survey.nesting > nesting_limit)
        throw Error(too_deep(name(), text("with ", survey.nesting, " levels")));
      if (is_program && survey.step_function && jump_.empty())
        jump_ = text(name(), " uses ", survey.step_function);
    };
    rows.resize(n_con);
    for (int row = is_program ? objective : 0; row < n_con; ++row) {
      inspect(row == objective ? graph.obj_de_[0].e : graph.con_de_[row].e,
              [&] { return row_name(row); });
    }
    for (int k = 0; k < ncom0 + ncom1; ++k) {
      inspect(k < ncom0 ? graph.cexps_[k].e : graph.cexps1_[k - ncom0].e,
              [] { return "a defined variable"; });
    }
  }

  void read_body(File file) {
    want_xpi0 = 7;  // The values and duals to start from, and which of them are given.
    declare_suffixes();
    constexpr int flags = ASL_return_read_err | ASL_no_linear_cc_rhs_adjust | ASL_allow_CLP;
    std::FILE* const stream = file.release();  // ASL closes it.
    int status = ASL_readerr_corrupt;
    const auto failure = complaint_about([&] {
      status = is_program ? pfgh_read(stream, flags | ASL_findgroups) : fg_read(stream, flags);
      return status == ASL_readerr_none;
    });
    if (status == ASL_readerr_unavail) throw Error(text(path_, ": ", *failure));
    if (failure) refuse_as_damaged(*failure);
    asl->i.congrd_mode = 1;  // A gradient lists only the row's own variables.
  }

  void copy_variables() {
    for (int j = 0; j < n_var; ++j) bounds.push_back(interval_at(LUv, j));
    start = X0 ? std::vector<double>(X0, X0 + n_var) : std::vector<double>(n_var);
    dual_start = pi0 ? std::vector<double>(pi0, pi0 + n_con) : std::vector<double>(n_con);
    nonlinear_variables = std::max(nlvc, nlvo);
    for (int j = 0; j < n_var; ++j) has_start.push_back(havex0 && havex0[j] != 0);
  }

  int variable_at(int index) const {
    if (index < 0 || index >= n_var) refuse_as_damaged(text("there is no variable ", index));
    return index;
  }

  void copy_rows() {
    int terms = 0;
    rows.resize(n_con);
    for (int i = 0; i < n_con; ++i) {
      Row& row = rows[i];
      row.range = interval_at(LUrhs, i);
      if (n_cc > 0 && cvar[i] != 0) row.complement = variable_at(cvar[i] - 1);
      for (const cgrad* term = Cgrad[i]; term; term = term->next, ++terms)
        row.terms.push_back({variable_at(term->varno), term->coef});
      if (is_program) continue;
      const auto* body = reinterpret_cast<expr_n*>(reinterpret_cast<ASL_fg*>(asl)->I.con_de_[i].e);
      if (!body) refuse_as_damaged(row_name(i) + " has no expression");
      if (body->op == f_OPNUM_ASL) row.constant = body->v;
    }
    // ASL takes the end of any segment for the end of the file. The terms come last.
    for (int k = 0; k < n_obj; ++k)
      for (const ograd* term = Ograd[k]; term; term = term->next, ++terms) variable_at(term->varno);
    if (terms < nzc + nzo)
      refuse_as_damaged(text("it has ", terms, " of its ", nzc + nzo, " terms"));
  }

  void copy_objective() {
    maximises = objtype[0] != 0;
    if (is_linear) return;
    sphsetup(-1, 1, n_con > 0, 1);
    for (int j = 0; j < n_var; ++j)
      for (fint k = sputinfo->hcolstarts[j]; k < sputinfo->hcolstarts[j + 1]; ++k)
        pattern_.emplace_back(sputinfo->hrownos[k], j);
  }

  /// The integer variables end each group of the file's order.
  std::optional<int> first_integer_variable() const {
    if (nlvbi > 0) return nlvb - nlvbi;
    if (nlvci > 0) return nlvc - nlvci;
    if (nlvoi > 0) return nlvo - nlvoi;
    if (nbv + niv > 0) return n_var - nbv - niv;
    return std::nullopt;
  }

  /// Pyomo and AMPL's users mark sets by sosno, and AMPL's own piecewise-linear terms by sos.
  std::optional<int> first_variable_in_ordered_set() const {
    for (const char* name : {"sosno", "sos"}) {
      const double* sets = suf_get(name, ASL_Sufkind_var)->u.r;
      for (int j = 0; sets && j < n_var; ++j)
        if (sets[j] != 0) return j;
    }
    return std::nullopt;
  }

  std::string find_refusal() const {
    if (const auto member = first_variable_in_ordered_set())
      return variable_name(*member) +
             " is in a special ordered set (SOS), as from a piecewise-linear function, and arevi "
             "takes no such sets";
    if (const auto integer = first_integer_variable())
      return variable_name(*integer) +
             " is an integer variable, and arevi takes only continuous ones";
    if (n_lcon > 0) {
      const bool is_named = rows.size() < row_names_.size();
      return text(is_named ? row_names_[rows.size()] : "_slogcon[1]",
                  " is a logical constraint, and arevi takes no logical constraints");
    }
    if (is_program && n_obj > 1 && nzo > 0)
      return text("the model has ", n_obj, " objectives, of which ", row_name(objective),
                  " is the first, and arevi takes only one");
    if (!jump_.empty())
      return jump_ + ", which jumps, so that derivatives cannot show a point to be optimal";
    for (int i = 0; is_program && i < n_con; ++i) {
      if (rows[i].complement < 0) continue;
      return text("the model has both an objective (", row_name(objective),
                  ") and complementarity (", row_name(i),
                  "), which makes it an MPEC; arevi takes one or the other");
    }
    return "";
  }

  /// Otherwise ASL would take a point that failed halfway for one that it has evaluated.
  void forget_point() {
    xunknown();
    x0kind = ASL_first_x;
    asl->i.err_jmp_ = nullptr;
  }

  double evaluate(int row, fint* failure) {
    return row == objective ? objval(0, x_.data(), failure) : conival(row, x_.data(), failure);
  }

  void differentiate(int row, fint* failure) {
    if (row == objective)
      objgrd(0, x_.data(), gradient_.data(), failure);
    else if (!gradient_.empty())
      congrd(row, x_.data(), gradient_.data(), failure);
  }

  std::string stub_, path_, jump_;
  ASL* asl = nullptr;  // NOLINT(readability-identifier-naming): ASL's macros need this name.
  std::unique_ptr<ASL, void (*)(ASL*)> owner_{nullptr, [](ASL* old) { ASL_free(&old); }};
  std::vector<std::string> variable_names_, row_names_;
  std::vector<std::pair<int, int> > pattern_;
  std::vector<double> x_, gradient_;
  bool is_defined_ = false;  // Whether the defined variables have values at x_.
};

}  // namespace

std::unique_ptr<Model> read_model(const std::string& stub) {
  return std::make_unique<AslModel>(stub);
}

std::string reader_version() { return text("ASL(", ASLdate_ASL, ")"); }

}  // namespace arevi::ampl

#endif
