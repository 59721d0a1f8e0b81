"""For each target, small valid inputs to start from, and words for the fuzzer to splice in."""

_XCSP3 = """<?xml version="1.0" encoding="UTF-8"?>
<instance format="XCSP3" type="COP"><variables><var id="a"> 1 3..5 </var><var id="c" as="a"/>
<array id="x" size="[2][2]"><domain for="x[0][]"> 0..2 </domain><domain for="others"> -1 4 </domain></array>
</variables><constraints><block><allDifferent> a c x[][0] </allDifferent></block></constraints><!-- note -->
<objectives>%s</objectives></instance>"""

_OBJECTIVES = [
    "<minimize> add(a,x[1][1]) </minimize>",
    '<maximize type="sum"><list> x[][] </list><coeffs> 1 -2 3x2 </coeffs></maximize>',
    '<minimize type="nValues"> a c </minimize>',
]

_CONSTRAINTS = """\
<group><intension> lt(%0,%1) </intension><args> x[0][0] y </args><args> b 1 </args></group>
<group><allDifferent> %... </allDifferent><args> x[0][] </args></group>
<slide circular="true"><list offset="1"> x[0][] </list><intension> ne(%0,%1) </intension></slide>
<regular><list> b y </list><transitions> (p,0,q)(q,5,q) </transitions><start> p </start><final> q </final></regular>
<mdd><list> b y </list><transitions> (r,0,n)(r,1,n)(n,5,t) </transitions></mdd>
<sum reifiedBy="b"><list> x[0][] h </list><coeffs> 1 2 y -1 </coeffs><condition> (in,2..9) </condition></sum>
<count><list> x[][] </list><values> 1 y </values><condition> (ge,b) </condition></count>
<nValues><list> x[][] </list><except> 0 </except><condition> (eq,2) </condition></nValues>
<cardinality><list> x[][] </list><values closed="true"> 0 1 </values><occurs> y 0..3 </occurs></cardinality>
<element><list startIndex="1"> x[0][] 4 </list><index> x[1][1] </index><value> h </value></element>
<element><matrix> x[][] </matrix><index> b y </index><value> 2 </value></element>
<maximum><list> x[][1] y </list><condition> (lt,h) </condition></maximum>
<channel><list> x[0][] </list><list> x[1][] </list></channel>
<ordered><list> x[0][] </list><lengths> 1 0 </lengths><operator> le </operator></ordered>
<lex><matrix> x[][] </matrix><operator> lt </operator></lex>
<precedence><list> x[][] </list><values> 0 1 2 </values></precedence>
<allDifferent><list> x[][] </list><except> 0 </except></allDifferent><allEqual> y b </allEqual>
<instantiation><list> x[0][] s </list><values> 1x3 red </values></instantiation>"""

_FLATZINC = """array [1..2] of int: w = [2,-3]; set of int: k = {1,3};
var 0..3: x :: output_var; var {1,3,7}: y; var int: z :: var_is_introduced; var bool: b; var bool: c = true;
array [1..2] of var int: v :: output_array([1..2]) = [x,y]; %% note
constraint %s;
solve :: seq_search([int_search(v,first_fail,indomain_min,complete)]) %s;"""

_BUILTINS = [
    ("int_lin_le_reif(w,v,4,b); constraint int_times(x,y,z) :: defines_var(z)", "maximize z"),
    ("array_var_int_element(x,v,z); constraint bool_clause([b],[c])", "satisfy"),
    ("set_in_reif(x,k,b); constraint int_div(y,x,z); constraint bool2int(b,x)", "minimize y"),
    ("int_pow(y,x,z); constraint array_int_maximum(y,v); constraint array_bool_xor([b,c])", "satisfy"),
]

_UVL = """namespace Car
include
  Boolean.*
features
  Car {abstract true, note 'a, b'}
    mandatory
      "Power train" {price 1.5, sizes [1, 2], constraint !Radio | Petrol} // a comment
        %s
          Petrol {price 20}
          Boolean Battery
          Pedals
    optional
      Radio
constraints
  %s
"""

_GROUPS = [
    ("alternative", "Radio => Battery"),
    ("[2..*]", '!(Petrol & "Power train") <=> (Radio |\n Pedals)'),
    ("or", "/* budget */ sum(price) <= 10.5 | Radio"),
]

_TEXTS = {
    "xcsp3": [_XCSP3 % objective for objective in _OBJECTIVES],
    "constraints": _CONSTRAINTS.splitlines(),
    "tuples": ["x[0][]\n(0,1,2)(3,*,0)", "y\n-2 5..6", "h y h\n(7,0,7) (-9,5,*)", "s b\n(red,0)(*,1)"],
    "expressions": [
        "eq(add(x[0][0],mul(y,2)),sub(h,neg(b)))",
        "or(in(y,set(0,5)),not(b),xor(lt(h,3),ge(abs(y),2)))",
        "le(if(b,div(h,y),mod(y,x[1][2])),max(dist(y,3),pow(x[0][1],2),sqr(y)))",
        "iff(eq(s,red),imp(b,ne(min(y,h),0)))",
    ],
    "flatzinc": [_FLATZINC % parts for parts in _BUILTINS],
    "dimacs": ["c 1 a\nc 2$ b c\np cnf 3 3\n1 -2 0\n2 3\n-1 0\n-3 0\n", "p cnf 9 2\r\n1 9 0 -4 4 0\r\n%\r\n0\r\n"],
    "uvl": [_UVL % parts for parts in _GROUPS],
    "regex": ["n0* 1{2} [^0]+", "n(-1|[0-2]){1,3} .?", "t(day|night){2,} off", "t[^off]* (off .)+"],
    "tables": ["size,colour\nS,red\n*,blue\n", 'Title\n\na;b;\n1;"x;y";\n2.0;z;\n', "a\tb\r\n-1\t007\r\n3\t*\r\n"],
}

SEEDS = {target: [text.encode() for text in texts] for target, texts in _TEXTS.items()}
SEEDS["tables"] += ["a,b\né,1\n".encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")]
SEEDS["mdd"] = [
    b'{"domains":[{"values":["S","M"]},{"range":[-1,9,1]}],"columns":[0,1],"names":null}\n'
    + bytes([2, 1, 1, 2, 2, 0, 0, 0, 2, 1, 1, 0, 2, 6, 0, 1, 0]),
    b'{"domains":[{"values":[false,true]}],"columns":[0],"names":["a"]}\n' + bytes([1, 1, 1, 1, 2, 0]),
]

_NUMBERS = "0 -1 +1 4097 65537 4294967296 9223372036854775807 -9223372036854775808 18446744073709551616 1e9 2.0 ² ٣"
_TERMS = "x[] x[][] x[0][1..2] * .. , ( ) { } red h y b s +infinity -infinity"
_XML = f"{_TERMS} %0 %9 %... <list> </list> <args> </args> <matrix> </matrix> <![CDATA[ ]]> &#0; (notin, (ne, 2x0"
_WORDS = {
    "xcsp3": f'{_XML} as="x" for="others" size="[0]" type="symbolic" product maximum lex utf-16 <!DOCTYPE',
    "constraints": f'{_XML} hreifiedFrom="b" reifiedBy="y" collect="2" rank="first" covered="true" minimum gt',
    "tuples": f"{_TERMS} () (*,*) {{1,2}} ≠ ≤",
    "expressions": f"{_TERMS} add( sub( mul( div( mod( pow( sqr( abs( if( in( notin( set( eq( and( xor( true",
    "flatzinc": "var int bool float set of array predicate :: .. [] {} true 0x1F 0o7 v[1] _reif _imp int_mod int_abs "
    "int_lin_eq int_lin_ne int_ne int_max bool_eq bool_not array_bool_or array_int_element bool_lin_eq",
    "dimacs": "c p cnf wcnf show ind x % $ - -0",
    "uvl": "features constraints imports or optional [0..1] [3] cardinality Integer { } ( ) [ ] , . ! & | => <=> == "
    "\" ' // /* */ Car Radio sum( avg( price constraint",
    "regex": "( ) | * + ? { } {0} {2,1} [ [^ ] . - , day off \" ' \\",
    "tables": ', ; " "" * | \' sep=; = TRUE NA \ufeff',
    "mdd": '"range" "values" null true [] {} "" NaN "\\ud800"',
}

WORDS = {target: f"{_NUMBERS} {words}".encode().split() for target, words in _WORDS.items()}
WORDS["mdd"] += [b"\xff" * 9 + b"\x01", b"\xff\xff\xff\xff\x0f"]
