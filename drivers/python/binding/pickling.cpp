#include "pickling.hpp"

#include <array>

#include "user_function.hpp"

namespace ketsweep::python {
namespace {

const UserFunction& user_in(const decltype(MatrixFree::add_product)& product) {
  return product.target<UserProduct>()->user;
}

template <class T>
const UserFunction& user_in(const std::function<T(double)>& course) {
  return course.template target<UserCourse<T>>()->user;
}

/// `kind` is the index in Packed::Function.
Packed::Function function_of(std::size_t kind, const UserFunction& user) {
  const std::array<Packed::Function, 5> kinds{Packed::Function(std::in_place_index<0>, UserProduct{user}),
                                              Packed::Function(std::in_place_index<1>, UserCourse<State>{user}),
                                              Packed::Function(std::in_place_index<2>, UserCourse<Operator>{user}),
                                              Packed::Function(std::in_place_index<3>, UserCourse<Gate>{user}),
                                              Packed::Function(std::in_place_index<4>, UserCourse<double>{user})};
  return kinds.at(kind);
}

}  // namespace

nb::tuple to_python(const Packed& packed) {
  nb::list functions;
  for (const Packed::Function& function : packed.functions) {
    const nb::object user = std::visit([](const auto& held) { return user_in(held).function(); }, function);
    functions.append(nb::make_tuple(function.index(), user));
  }
  return nb::make_tuple(nb::bytes(packed.bytes.data(), packed.bytes.size()), functions);
}

Packed from_python(const nb::bytes& bytes, const nb::list& functions) {
  Packed packed{std::string(bytes.c_str(), bytes.size())};
  for (const nb::handle entry : functions) {
    const auto [kind, user] = nb::cast<std::pair<std::size_t, nb::object>>(entry);
    packed.functions.push_back(function_of(kind, UserFunction(user)));
  }
  return packed;
}

}  // namespace ketsweep::python
