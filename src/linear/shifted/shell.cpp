// The block that only multiplies.
#include "linear/shifted/block.hpp"
#include "petsc/attachment.hpp"
#include "petsc/entries.hpp"
#include "petsc/errors.hpp"
#include "petsc/matrix.hpp"
#include "petsc/vector.hpp"
#include "petsc/vector_types.hpp"

namespace arevi::shifted {
namespace {

/// The shell's context is the user's, which a preconditioner may read. So this is attached instead.
/// The shell owns it, since a KSP may keep the shell for longer than the solver lives.
struct Product {
  static constexpr const char* key = "arevi_product";
  static Product& of(Mat shell) { return *attachment<Product>(shell, key); }

  /// y = outer∘(B·(inner∘x)) + d∘x, with B or Bᵀ.
  void apply(PetscErrorCode (*multiply)(Mat, Vec, Vec), Vec inner, Vec outer, Handle<Vec>& work,
             Vec x, Vec y) const {
    if (!work) work = vector_like(x);
    if (inner) check(VecPointwiseMult(work, x, inner));
    check(multiply(source, inner ? work.get() : x, y));
    if (outer) check(VecPointwiseMult(y, y, outer));
    if (!diagonal) return;
    check(VecPointwiseMult(work, x, diagonal));
    check(VecAXPY(y, 1, work));
  }

  void estimate_diagonal(Vec result) const {
    check(tells_diagonal(source) ? MatGetDiagonal(source, result) : VecCopy(weights, result));
    for (int side = 0; left && side < 2; ++side) check(VecPointwiseMult(result, result, left));
    check(VecAXPY(result, 1, diagonal));
  }

  /// A composite or a nest claims the operation even if its parts lack it.
  static bool tells_diagonal(Mat matrix) {
    if (is_square_nest(matrix)) {
      const Nest nest(matrix);
      for (std::size_t k = 0; k < nest.blocks.size(); k += nest.rows.size() + 1)
        if (nest.blocks[k] && !tells_diagonal(nest.blocks[k])) return false;
      return true;
    }
    PetscBool has_diagonal = PETSC_FALSE;
    check(MatHasOperation(matrix, MATOP_GET_DIAGONAL, &has_diagonal));
    return has_diagonal && !has_type(matrix, MATCOMPOSITE) && !has_type(matrix, MATNEST);
  }

  Handle<Mat> source;
  Handle<Vec> left, right, diagonal, weights, right_work, left_work;
};

PetscErrorCode multiply(Mat shell, Vec x, Vec y) {
  return guarded([&] {
    Product& p = Product::of(shell);
    p.apply(MatMult, p.right, p.left, p.right_work, x, y);
  });
}

PetscErrorCode multiply_transposed(Mat shell, Vec x, Vec y) {
  return guarded([&] {
    Product& p = Product::of(shell);
    p.apply(MatMultTranspose, p.left, p.right, p.left_work, x, y);
  });
}

PetscErrorCode get_diagonal(Mat shell, Vec diagonal) {
  return guarded([&] { Product::of(shell).estimate_diagonal(diagonal); });
}

PetscErrorCode destroy(Mat shell) {
  return guarded([&] { delete &Product::of(shell); });
}

void* context_of(Mat matrix) {
  void* context = nullptr;
  if (has_type(matrix, MATSHELL)) check(MatShellGetContext(matrix, &context));
  return context;
}

class Shell final : public Block {
 public:
  explicit Shell(Mat source) {
    PetscInt rows = 0, columns = 0;
    check(MatGetLocalSize(source, &rows, &columns));
    check(MatCreateShell(comm_of(source), rows, columns, PETSC_DETERMINE, PETSC_DETERMINE, nullptr,
                         shell_.out()));
    adopt_vector_type(shell_, source);
    check(MatSetBlockSizesFromMats(shell_, source, source));
    attach(shell_.get(), Product::key, std::make_unique<Product>().release());
    check(compat::set_shell_operation(shell_, MATOP_DESTROY, destroy));
    check(compat::set_shell_operation(shell_, MATOP_MULT, multiply));
    check(compat::set_shell_operation(shell_, MATOP_MULT_TRANSPOSE, multiply_transposed));
    check(compat::set_shell_operation(shell_, MATOP_GET_DIAGONAL, get_diagonal));
    follow(source, nullptr);
  }

  bool follow(Mat source, Mat /*entries*/) override {
    Product::of(shell_).source = Handle<Mat>::share(source);
    check(MatShellSetContext(shell_, context_of(source)));
    return true;
  }

  void form(const Shift& shift) override {
    Product& product = Product::of(shell_);
    product.left = Handle<Vec>::share(shift.left);
    product.right = Handle<Vec>::share(shift.right);
    product.diagonal = Handle<Vec>::share(shift.diagonal);
    product.weights = Handle<Vec>::share(shift.weights);
    assemble_matrix(shell_);
  }

  Mat matrix() const override { return shell_; }

 private:
  Handle<Mat> shell_;
};

}  // namespace

std::unique_ptr<Block> make_shell(Mat source) { return std::make_unique<Shell>(source); }

}  // namespace arevi::shifted
