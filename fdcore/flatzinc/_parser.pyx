"""Parse FlatZinc text, handing each item straight to a Translator.

The first pass takes declarations and equalities, and only notes where the other items start.
The second takes those, when it is known which variables are one and the same.
"""

cimport cython
from cpython.ref cimport Py_DECREF, Py_INCREF, PyObject
from libc.stdlib cimport free

from fdcore.flatzinc._names cimport Name, Names, number_of, release, reserve
from fdcore.flatzinc._scanner cimport COLONS, DOTS, END, FLOAT, INTEGER, NAME, STRING, Scanner
from fdcore.flatzinc._translator cimport Array, Call, IntSet, Translator, array_of, set_of
from fdcore.kernel._base cimport LIMIT, Vec, append, i64
from fdcore.kernel._tuples cimport list_item, new_tuple, put_owned

from fdcore.errors import FlatZincError, ModelError
from fdcore.flatzinc._scanner import error_at
from fdcore.flatzinc._translator import NO_FLOATS, NO_SETS
from fdcore.problem.flat import ranges_of

MAX_NESTING = 100
MAX_UNLISTED = 1_000_000  # The length of an array of variables that lists no items.
STRENGTHS = {
    "domain": "domain", "domain_propagation": "domain", "bounds": "bounds",
    "bounds_propagation": "bounds", "value_propagation": "value",
}


cdef enum Type:
    BOOL_TYPE
    INT_TYPE
    FLOAT_TYPE
    SET_TYPE


@cython.final
cdef class Parser:
    cdef Scanner tokens
    cdef Translator translator
    cdef Names names
    cdef list values  # By the number of its name: what was declared, or None.
    cdef list spellings  # By the same number: the name as a string, once that has been needed.
    cdef Vec items  # References to the items of the sequences that are still open.
    cdef Vec postponed  # The offsets of the items left for the second pass.
    cdef Py_ssize_t item_offset
    cdef int depth, max_depth
    cdef bint in_annotation  # There an undeclared name is an annotation, not a mistake.
    # What the latest type and annotations said:
    cdef IntSet domain
    cdef bint is_output
    cdef object index_sets
    cdef str strength

    def __init__(self, bytes text not None, Translator translator not None):
        self.tokens = Scanner(text)
        self.translator = translator
        self.values = [False, True]
        self.spellings = [None, None]
        reserve(&self.names, len(text))
        number_of(&self.names, b"false", 5)
        number_of(&self.names, b"true", 4)
        self.max_depth = MAX_NESTING

    def __dealloc__(self):
        cdef PyObject* item
        for item in (<PyObject**>self.items.items)[:self.items.size]:
            Py_DECREF(<object>item)
        free(self.items.items)
        free(self.postponed.items)
        release(&self.names)

    def parse(self):
        """Return the solve item: its method, objective, annotations and offset."""
        cdef int i
        goal = None
        try:
            while self.tokens.kind != END:
                self.first_look()
            self.translator.settle()
            for i in range(self.postponed.size):
                self.item_offset = (<Py_ssize_t*>self.postponed.items)[i]
                self.tokens.seek(self.item_offset)
                if not self.tokens.is_word(b"solve"):
                    self.constraint(False)
                elif goal is None:
                    goal = self.solve()
                else:
                    raise self.tokens.error("there is more than one solve item")
        except FlatZincError:
            raise
        except ModelError as error:
            raise error_at(self.tokens.text, self.item_offset, str(error)) from None
        if goal is None:
            self.tokens.seek(len(self.tokens.text))
            raise self.tokens.error("the file ends without a solve item")
        return goal

    cdef first_look(self):
        cdef Scanner tokens = self.tokens
        self.item_offset = tokens.offset()
        if tokens.accept_word(b"constraint"):
            self.item_offset = tokens.offset()
            if tokens.is_word(b"int_eq") or tokens.is_word(b"bool_eq"):
                return self.constraint(True)
            if tokens.is_word(b"bool2int"):
                return self.constraint(True)
            if tokens.kind != NAME or tokens.is_word(b"solve"):
                raise tokens.unexpected("the name of a constraint")
        elif tokens.is_word(b"predicate"):
            return self.predicate()
        elif not tokens.is_word(b"solve"):
            return self.declaration()
        (<Py_ssize_t*>append(&self.postponed, sizeof(Py_ssize_t)))[0] = self.item_offset
        tokens.skip_item()

    cdef predicate(self):
        self.tokens.advance()
        self.tokens.expect(NAME, "a name")
        self.skip_arguments()
        self.tokens.expect(c";", "`;`")

    cdef declaration(self):
        cdef Scanner tokens = self.tokens
        cdef i64 length = self.array_length() if tokens.accept_word(b"array") else -1
        cdef bint is_variable = tokens.accept_word(b"var")
        cdef Type kind = self.base_type(is_variable or length >= 0)
        cdef bint is_bool = kind == BOOL_TYPE
        cdef IntSet domain = self.domain
        # MiniZinc 2.6 leaves an empty array of any type in place.
        if is_variable and length != 0 and (kind == FLOAT_TYPE or kind == SET_TYPE):
            raise ModelError(NO_FLOATS if kind == FLOAT_TYPE else NO_SETS)
        tokens.expect(c":", "`:`")
        cdef int number = self.name_number()
        tokens.expect(NAME, "a name")
        if list_item(self.values, number) is not None:
            raise ModelError(f"`{self.spelling(number)}` is declared twice")
        self.annotations(False)
        if tokens.accept(c"="):
            value = self.expression()
            if length >= 0 and (type(value) is not Array or len((<Array>value).items) != length):
                raise ModelError(f"`{self.spelling(number)}` must be an array of {length} items")
            if is_variable or self.is_output:
                for item in (<Array>value).items if length >= 0 else (value,):
                    self.translator.assign(item, domain, is_bool)
        elif not is_variable:
            raise tokens.unexpected(f"`=` and the value of `{self.spelling(number)}`")
        elif length < 0:
            value = self.translator.declare(domain, is_bool)
        elif length <= MAX_UNLISTED:
            value = Array(tuple([self.translator.declare(domain, is_bool) for _ in range(length)]))
        else:
            raise ModelError(f"an array of over {MAX_UNLISTED} variables must list its items")
        tokens.expect(c";", "`;`")
        self.values[number] = value
        if self.is_output:
            shape = output_shape(self.index_sets, length) if length >= 0 else None
            self.translator.outputs.append((self.spelling(number), value, is_bool, shape))

    cdef i64 array_length(self) except -1:
        self.tokens.expect(c"[", "`[`")
        if self.tokens.kind != INTEGER or self.tokens.number != 1:
            raise self.tokens.unexpected("an index set that starts at 1")
        self.tokens.advance()
        self.tokens.expect(DOTS, "`..`")
        cdef i64 length = self.integer()
        self.tokens.expect(c"]", "`]`")
        if not self.tokens.accept_word(b"of"):
            raise self.tokens.unexpected("`of`")
        return max(0, length)

    cdef Type base_type(self, bint is_certain) except *:
        """Read a type, and leave its values in `domain`. `is_certain`: nothing else may come."""
        cdef Scanner tokens = self.tokens
        self.domain = None
        if tokens.accept_word(b"bool"):
            return BOOL_TYPE
        if tokens.accept_word(b"int"):
            return INT_TYPE
        if tokens.accept_word(b"float"):
            return FLOAT_TYPE
        if tokens.accept_word(b"set"):
            if not tokens.accept_word(b"of") or tokens.is_word(b"set"):
                raise tokens.unexpected("`of` and the type of the elements")
            self.base_type(True)
            return SET_TYPE
        if tokens.kind == NAME and type(self.values[self.name_number()]) is not IntSet:
            raise tokens.unexpected("a type" if is_certain else "a FlatZinc item")
        if tokens.kind not in (NAME, INTEGER, FLOAT, c"{", c"-"):
            raise tokens.unexpected("a type" if is_certain else "a FlatZinc item")
        values = self.expression()
        if type(values) is float:
            return FLOAT_TYPE
        if type(values) is not IntSet:
            raise tokens.unexpected("`..`")
        self.domain = values
        return INT_TYPE

    cdef constraint(self, bint is_equality):
        name = self.spelling(self.name_number())
        self.tokens.advance()
        self.tokens.expect(c"(", "`(`")
        arguments = self.sequence(c")")
        self.annotations(True)
        self.tokens.expect(c";", "`;`")
        if is_equality:
            self.translator.equate(name, arguments)
        else:
            self.translator.add(name, arguments, self.strength, self.item_offset)

    cdef solve(self):
        cdef Scanner tokens = self.tokens
        annotations = []
        tokens.advance()
        while tokens.accept(COLONS):
            annotations.append(self.annotation())
        method = tokens.spelling()
        if method not in ("satisfy", "minimize", "maximize"):
            raise tokens.unexpected("`satisfy`, `minimize` or `maximize`")
        tokens.advance()
        objective = None if method == "satisfy" else self.expression()
        tokens.expect(c";", "`;`")
        return method, objective, annotations, self.item_offset

    cdef annotations(self, bint is_constraint):
        """Note what matters among the annotations of a declaration or a constraint."""
        cdef Scanner tokens = self.tokens
        self.is_output, self.index_sets, self.strength = False, None, "auto"
        while tokens.accept(COLONS):
            if tokens.is_word(b"output_array"):
                self.is_output, self.index_sets = True, self.annotation()
                continue
            if tokens.is_word(b"output_var"):
                self.is_output = True
            elif tokens.kind != NAME and tokens.kind != STRING:
                raise tokens.unexpected("an annotation")
            elif is_constraint and not tokens.is_word(b"defines_var"):
                self.strength = STRENGTHS.get(tokens.spelling(), self.strength)
            tokens.advance()
            if tokens.kind == c"(":
                self.skip_arguments()

    cdef annotation(self):
        self.in_annotation = True
        value = self.expression()
        self.in_annotation = False
        return value

    cdef skip_arguments(self):
        cdef int unclosed = 1
        self.tokens.expect(c"(", "`(`")
        while unclosed:
            if self.tokens.kind == END or self.tokens.kind == c";":
                raise self.tokens.unexpected("`)`")
            unclosed += (self.tokens.kind == c"(") - (self.tokens.kind == c")")
            self.tokens.advance()

    cdef int name_number(self) except -1:
        cdef const char* start = self.tokens.start
        cdef int number = number_of(&self.names, start, self.tokens.stop - start)
        if number == len(self.values):
            self.values.append(None)
            self.spellings.append(None)
        return number

    cdef str spelling(self, int number):
        cdef Name* name = <Name*>self.names.entries.items + number
        spelling = list_item(self.spellings, number)
        if spelling is None:
            spelling = self.spellings[number] = name.text[:name.length].decode("utf-8", "replace")
        return <str>spelling

    cdef i64 integer(self) except? -1:
        cdef i64 number = self.tokens.number
        self.tokens.expect(INTEGER, "an integer")
        return number

    cdef tuple sequence(self, char closing):
        """The expressions up to and including the closing bracket."""
        cdef int i, first = self.items.size
        self.depth += 1
        if self.depth > self.max_depth:
            raise self.tokens.error(f"brackets nest more than {MAX_NESTING} deep")
        while self.tokens.kind != closing:
            item = self.expression()
            Py_INCREF(item)
            (<PyObject**>append(&self.items, sizeof(PyObject*)))[0] = <PyObject*>item
            if not self.tokens.accept(c",") and self.tokens.kind != closing:
                raise self.tokens.unexpected(f"`,` or `{chr(closing)}`")
        self.tokens.advance()
        self.depth -= 1
        items = new_tuple(self.items.size - first)
        for i in range(first, self.items.size):
            put_owned(items, i - first, (<PyObject**>self.items.items)[i])
        self.items.size = first
        return items

    cdef expression(self):
        cdef Scanner tokens = self.tokens
        cdef i64 low
        if tokens.kind == NAME:
            return self.named()
        if tokens.kind == INTEGER:
            low = self.integer()
            return self.range_from(low) if tokens.kind == DOTS else low
        if tokens.accept(c"["):
            return array_of(self.sequence(c"]"))
        if tokens.accept(c"{"):
            return listed_set(self.sequence(c"}"))
        if tokens.kind == FLOAT:
            value = float(tokens.spelling())
            tokens.advance()
            if tokens.accept(DOTS):  # Any set of floats is just a float here: both are refused.
                tokens.advance()
            return value
        if tokens.kind == STRING:
            value = tokens.spelling()
            tokens.advance()
            return value
        if tokens.kind == c"-" and tokens.stop[0] == c"i":
            tokens.advance()
            if tokens.accept_word(b"infinity"):
                return self.range_from(-LIMIT)
        raise tokens.unexpected("an expression")

    cdef range_from(self, i64 low):
        self.tokens.expect(DOTS, "`..`")
        if self.tokens.kind == FLOAT:
            raise self.tokens.error(NO_FLOATS)
        cdef i64 high = LIMIT if self.tokens.accept_word(b"infinity") else self.integer()
        return set_of(((low, high),) if low <= high else ())

    cdef named(self):
        cdef Scanner tokens = self.tokens
        cdef i64 index
        cdef int number = self.name_number()
        value = list_item(self.values, number)
        if value is None and not self.in_annotation:
            raise tokens.error(f"`{self.spelling(number)}` is not declared")
        tokens.advance()
        if self.in_annotation and tokens.accept(c"("):
            return Call(self.spelling(number), self.sequence(c")"))
        if value is None:
            return Call(self.spelling(number), ())
        if type(value) is Array and tokens.accept(c"["):
            index = self.integer()
            if not 1 <= index <= len((<Array>value).items):
                raise ModelError(f"`{self.spelling(number)}` has no item {index}")
            tokens.expect(c"]", "`]`")
            return (<Array>value).items[index - 1]
        return value


cdef listed_set(tuple items):
    for item in items:
        if type(item) is float:
            return item
        if not isinstance(item, int):
            raise ModelError("a set can only list integers")
    return set_of(tuple(ranges_of(map(int, items))))


cpdef list output_shape(annotation, i64 length):
    """The (low, high) of each dimension that an output_array annotation gives."""
    if annotation is None:
        return [(1, length)]
    arguments = annotation.arguments if type(annotation) is Call else ()
    sets = arguments[0].items if len(arguments) == 1 and type(arguments[0]) is Array else ()
    shape = []
    size = <object>1
    for values in sets:
        if type(values) is not IntSet or len(values.ranges) > 1:
            break
        low, high = values.ranges[0] if values.ranges else (1, 0)
        shape.append((low, high))
        size *= high - low + 1
    if not sets or len(shape) < len(sets) or size != length:
        raise ModelError(f"output_array needs a list of ranges that together hold {length} items")
    return shape
