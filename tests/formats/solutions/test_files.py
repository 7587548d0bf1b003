import pytest

import gpusimplex as gs
from gpusimplex.formats.solutions.files import read_solution

PROBLEM = gs.Problem([1, 1, 1, 0], [], [], names=["a[1,2]", "é", "c", "constant"])
LAYOUTS = {
    "scip": "solution status: optimal solution found\nobjective value:  1\n"
    "a[1,2]   2.5 \t(obj:1)\né  -1.5 \t(obj:1)\n",
    "gurobi": "# Solution for model m\n# Objective value = 1\na(1,2) 2.5\né -1.5\nc 0\n",
    "miplib": "=obj= 1\na[1,2] 25e-1\né -1.5\n",
    "cbc": "Optimal - objective value 1.0\n  0 a[1,2]  2.5  0\n** 1 é  -1.5  0\n",
    "cbc with rows": "Optimal - objective value 1.0\n 0 c 7 0\n 0 a[1,2] 2.5 0\n 1 é -1.5 0\n",
    "cplex": '<CPLEXSolution version="1.2">\n <variables>\n  <variable name="a[1,2]" index="0" '
    'value="2.5"/>\n  <variable name="&#195;&#169;" index="1" value="-1.5"/>\n </variables>\n',
    "ours": '{"status": "optimal", "x": {"a[1,2]": 2.5, "\\u00e9": -1.5, "c": 0}}',
    "json": '{"a[1,2]": 2.5, "é": -1.5}',
    "json of text": '{"a[1,2]": "2.5", "é": "-1.5"}',
    "csv": 'name,value\n"a[1,2]",2.5\né,-1.5\n',
    "semicolons": "a[1,2];2.5;\né;-1.5;\n;;\n",
    "padded": ' name , value \n "a[1,2]" , 2.5 \n é\t,  -1.5\n',
    "no quotes": "a[1,2],2.5\né,-1.5\n",
    "swapped": 'value,name\n2.5,"a[1,2]"\n-1.5,é\n',
    "swapped, no titles": "2.5 a[1,2]\n-1.5 é\n",
    "notes": 'name,note,value\n"a[1,2]","so, 1",2.5\né,,-1.5\n',
    "reduced costs": "Variable;Reduced cost;Final Value\na[1,2];7;2.5\né;0;-1.5\n",
    "pandas frame": ',name,value\n7,"a[1,2]",2.5\n3,é,-1.5\n',
    "pandas series": ',0\n"a[1,2]",2.5\né,-1.5\n',
    "numbered": "1,a[1,2],2.5\n2,é,-1.5\n",
    "caption": "Plan for 2025\nRun,3\n\nProdotto,Quantità\na[1,2],2.5\n,\né,-1.5\n",
    "decimal commas": "sep=;\nname;value\na[1,2];2,500\né;-1,5\n",
    "lined up by tabs": "a[1,2]\t2.5\né\t\t-1.5\n",
    "markdown": "| name | value |\n|---|---|\n| a[1,2] | 2.5 |\n| é | -1.5 |\n",
    "on its side": '"a[1,2]",é\n2.5,-1.5\n',
    "mixed": "a[1,2]: 2.5\né=-1.5\nc, 0\n",
    "ampl": "x['a[1,2]'] = 2.5\nx[é] = -1.5\n",
}


def read(tmp_path, data):
    (tmp_path / "x.sol").write_bytes(data)
    (x,) = read_solution(str(tmp_path / "x.sol"), PROBLEM)
    return x.tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_point(tmp_path, layout, encoding):
    text = LAYOUTS[layout].replace("\n", "\n" if encoding == "utf-8" else " \r\n")
    assert read(tmp_path, text.encode(encoding)) == [2.5, -1.5, 0, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("c 1\nd 2\n", 'line 2: "d" is not a variable'),
        ("c 1\nc 2\n", "two values"),
        ("c one\n", '"one" is not a number'),
        ("c;1,500\n", "has a comma"),
        ("c;1,5\né;2.5\n", "has a comma"),
        ("name,value\né,1\nc,1,5\n", "line 3: .* several numbers"),
        ("name,low,high\nc,1,2\n", "line 2: .* several numbers"),
        ("Variable name Value Reduced cost\nc 1 2\n", "line 2: .* several numbers"),
        ("name,value,cost\nc,,3\né,1,2\n", "line 2: .* not a name and a value"),
        ("name,value,cost\nc,,3\n", "line 2: .* not a name and a value"),
        ("c,one\né,1\n", 'line 1: .* "one" is not a number'),
        ("name,value\nc,n/a\né,1\n", 'line 2: .* "n/a" is not a number'),
        ('{"c": null}', '"null" is not a number'),
        ("d,2\nc,1\n", 'line 1: "d" is not a variable'),
        ("name,value\nd,2\n", 'line 2: "d" is not a variable'),
        ("c inf\n", "infinite"),
        ("name,value\n", "not a number"),
        ("these are three\n", "not a name and a value"),
        ("Infeasible - objective value 0\n 0 c 1 0\n", "found no solution"),
        ("solution status: infeasible\nno solution available\n", "found no solution"),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone\n", "found no solution"),
        ('{"status": "infeasible", "objective": null}', "no solution"),
        ('{"x": {"c": 1', "not JSON"),
        ("# Columns 3\nc 1\n", "ends before all 3"),
        ("s mip 1 1 o 5\nj 1 5\n", "numbers only"),
        ("s mip 1 3 o 5\nj 1 1\nj 2 1\nj 3 1\n", "numbers only"),
    ],
)
def test_what_is_no_solution_of_the_model_is_refused(tmp_path, text, cause):
    with pytest.raises(gs.InputError, match=cause):
        read(tmp_path, text.encode())


def test_a_name_in_a_code_page_needs_its_encoding(tmp_path):
    with pytest.raises(gs.InputError, match=r"line 3: .* could not be read"):
        read(tmp_path, "Quantità\nc,1\né,2\n".encode("cp1252"))
    assert read_solution(str(tmp_path / "x.sol"), PROBLEM, "cp1252")[0].tolist() == [0, 2, 1, 0]


@pytest.mark.parametrize(
    "text", ["1 2\n2 7\nx,y 1\nx 3\n#z 4", "name,x\n1,2\n2,7\nx,y,1\nx,3\n#z,4"]
)
def test_a_name_may_look_like_a_value_a_title_or_a_comment(tmp_path, text):
    problem = gs.Problem([1] * 5, [], [], names=["1", "2", "x,y", "x", "#z"])
    (tmp_path / "x.sol").write_text(text)
    assert read_solution(str(tmp_path / "x.sol"), problem)[0].tolist() == [2, 7, 1, 3, 4]
