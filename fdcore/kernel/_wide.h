/* 128-bit integers for compilers that have none, such as MSVC. The kernels are then compiled as
 * C++, so that the operators in Cython's output still apply. They behave as those of __int128. */
#ifndef FDCORE_WIDE_H
#define FDCORE_WIDE_H

#ifndef __cplusplus
#error "without __int128, fdcore has to be compiled as C++"
#endif

#include <math.h>
#include <stdint.h>

#include <type_traits>

#include "_bits.h"

#define FD_WHEN(...) typename std::enable_if<(__VA_ARGS__), int>::type = 0
#define FD_IS_WHOLE(T) (std::is_integral<T>::value || std::is_enum<T>::value)

/* Two's complement, with the low half first as Cython's conversion to Python expects. */
struct alignas(16) fd_i128 {
    uint64_t low, high;

    fd_i128() = default;
    constexpr fd_i128(uint64_t low_half, uint64_t high_half) : low(low_half), high(high_half) {}
    template <class T, FD_WHEN(FD_IS_WHOLE(T))>
    constexpr fd_i128(T value) : low((uint64_t)value), high(value < (T)0 ? UINT64_MAX : 0) {}
    inline fd_i128(double value);

    template <class T, FD_WHEN(std::is_arithmetic<T>::value)>
    operator T() const {
        if (std::is_floating_point<T>::value) return (T)to_double();
        return std::is_same<T, bool>::value ? (T)(low || high) : (T)low;
    }
    constexpr bool is_negative() const { return high >> 63; }
    inline double to_double() const;
};

inline bool operator!(fd_i128 a) { return !(a.low | a.high); }
inline fd_i128 operator~(fd_i128 a) { return fd_i128(~a.low, ~a.high); }
inline fd_i128 operator-(fd_i128 a) { return fd_i128(0 - a.low, ~a.high + !a.low); }

namespace fd_wide {

inline fd_i128 magnitude(fd_i128 a) { return a.is_negative() ? -a : a; }
inline bool equal(fd_i128 a, fd_i128 b) { return a.low == b.low && a.high == b.high; }

inline bool less_unsigned(fd_i128 a, fd_i128 b) {
    return a.high != b.high ? a.high < b.high : a.low < b.low;
}

inline bool less(fd_i128 a, fd_i128 b) {
    return a.is_negative() != b.is_negative() ? a.is_negative() : less_unsigned(a, b);
}

inline fd_i128 add(fd_i128 a, fd_i128 b) {
    return fd_i128(a.low + b.low, a.high + b.high + (a.low + b.low < a.low));
}

inline fd_i128 multiply(fd_i128 a, fd_i128 b) {
    uint64_t a0 = a.low & UINT32_MAX, a1 = a.low >> 32, b0 = b.low & UINT32_MAX, b1 = b.low >> 32;
    uint64_t middle = a1 * b0 + (a0 * b0 >> 32), other = a0 * b1 + (middle & UINT32_MAX);
    uint64_t carry = a1 * b1 + (middle >> 32) + (other >> 32);
    return fd_i128(a.low * b.low, carry + a.low * b.high + a.high * b.low);
}

inline fd_i128 shift_up(fd_i128 a, uint64_t by) {
    if (by >= 64) return fd_i128(0, a.low << (by - 64));
    return by ? fd_i128(a.low << by, a.high << by | a.low >> (64 - by)) : a;
}

inline fd_i128 shift_down_unsigned(fd_i128 a, uint64_t by) {
    if (by >= 64) return fd_i128(a.high >> (by - 64), 0);
    return by ? fd_i128(a.low >> by | a.high << (64 - by), a.high >> by) : a;
}

inline fd_i128 shift_down(fd_i128 a, uint64_t by) {
    return a.is_negative() ? ~shift_down_unsigned(~a, by) : shift_down_unsigned(a, by);
}

inline int bit_length(fd_i128 a) {
    return a.high ? 128 - fd_leading_zeros(a.high) : a.low ? 64 - fd_leading_zeros(a.low) : 0;
}

/* Rounds towards zero. */
inline fd_i128 divide(fd_i128 a, fd_i128 b) {
    fd_i128 rest = magnitude(a), divisor = magnitude(b), quotient = 0;
    if (!rest.high && !divisor.high) {
        quotient = rest.low / divisor.low;
    } else {
        for (int place = bit_length(rest) - bit_length(divisor); place >= 0; place--) {
            quotient = shift_up(quotient, 1);
            if (!less_unsigned(rest, shift_up(divisor, place))) {
                rest = add(rest, -shift_up(divisor, place));
                quotient.low |= 1;
            }
        }
    }
    return a.is_negative() != b.is_negative() ? -quotient : quotient;
}

template <class T>
constexpr bool is_wide = std::is_same<T, fd_i128>::value;
template <class A, class B>
constexpr bool are_operands =
    (is_wide<A> && (is_wide<B> || FD_IS_WHOLE(B))) || (FD_IS_WHOLE(A) && is_wide<B>);

}  // namespace fd_wide

inline fd_i128::fd_i128(double value) {
    double size = fabs(value), upper = floor(ldexp(size, -64));
    *this = fd_i128((uint64_t)(size - ldexp(upper, 64)), (uint64_t)upper);
    if (value < 0) *this = -*this;
}

/* Bits that are shifted out stick to the lowest, so that there is only one rounding. */
inline double fd_i128::to_double() const {
    fd_i128 size = fd_wide::magnitude(*this);
    int excess = size.high ? fd_wide::bit_length(size) - 64 : 0;
    fd_i128 top = fd_wide::shift_down_unsigned(size, excess);
    double value = (double)(top.low | !fd_wide::equal(fd_wide::shift_up(top, excess), size));
    return ldexp(is_negative() ? -value : value, excess);
}

/* As templates they match exactly, and so win against built-in operators after a conversion. */
#define FD_OPERATOR(Result, symbol, ...)                           \
    template <class A, class B, FD_WHEN(fd_wide::are_operands<A, B>)> \
    inline Result operator symbol(A left, B right) {               \
        using namespace fd_wide;                                   \
        const fd_i128 a = left, b = right;                         \
        return __VA_ARGS__;                                        \
    }
#define FD_ARITHMETIC(symbol, ...)                                 \
    FD_OPERATOR(fd_i128, symbol, __VA_ARGS__)                      \
    template <class A, class B, FD_WHEN(fd_wide::are_operands<A, B>)> \
    inline A &operator symbol##=(A &left, B right) {               \
        return left = left symbol right;                           \
    }
#define FD_WITH_DOUBLE(symbol)                                                              \
    template <class A, class B,                                                             \
              FD_WHEN((fd_wide::is_wide<A> && std::is_floating_point<B>::value) ||          \
                      (std::is_floating_point<A>::value && fd_wide::is_wide<B>))>           \
    inline auto operator symbol(A left, B right) {                                          \
        return (double)left symbol(double) right;                                           \
    }

FD_ARITHMETIC(+, add(a, b))
FD_ARITHMETIC(-, add(a, -b))
FD_ARITHMETIC(*, multiply(a, b))
FD_ARITHMETIC(/, divide(a, b))
FD_ARITHMETIC(%, add(a, -multiply(divide(a, b), b)))
FD_ARITHMETIC(<<, shift_up(a, b.low))
FD_ARITHMETIC(>>, shift_down(a, b.low))
FD_ARITHMETIC(&, fd_i128(a.low & b.low, a.high & b.high))
FD_ARITHMETIC(|, fd_i128(a.low | b.low, a.high | b.high))
FD_ARITHMETIC(^, fd_i128(a.low ^ b.low, a.high ^ b.high))
FD_OPERATOR(bool, ==, equal(a, b))
FD_OPERATOR(bool, !=, !equal(a, b))
FD_OPERATOR(bool, <, less(a, b))
FD_OPERATOR(bool, >, less(b, a))
FD_OPERATOR(bool, <=, !less(b, a))
FD_OPERATOR(bool, >=, !less(a, b))
FD_WITH_DOUBLE(+)
FD_WITH_DOUBLE(-)
FD_WITH_DOUBLE(*)
FD_WITH_DOUBLE(/)
FD_WITH_DOUBLE(==)
FD_WITH_DOUBLE(!=)
FD_WITH_DOUBLE(<)
FD_WITH_DOUBLE(>)
FD_WITH_DOUBLE(<=)
FD_WITH_DOUBLE(>=)

#endif
