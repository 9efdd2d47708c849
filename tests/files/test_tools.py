"""Small samples with the structure of each tool's export."""

import numpy as np
import pytest

from csdweb.core.base.errors import InputError
from csdweb.files.interpret.levels import LevelNeeded
from csdweb.files.read.reader import read_table
from tests.files.choosing import guess, select

TITLE = "BehaviorSpace results (NetLogo 6.4.0)\nants.nlogo\nsweep\ntoday\nmin-pxcor,max-pxcor\n-9,9\n"
NETLOGO = {
    "table": "[run number],ants,wind,[step],food,lost\n"
    "1,10,true,0,0,0\n2,20,true,0,0,0\n1,10,true,1,5,1\n2,20,true,1,6,2\n2,20,true,2,8,3",
    "final values before 6.4": "[run number],1,1,2,2\nants,10,,20,\nwind,TRUE,,TRUE,\n[steps],1,1,2,2\n\n"
    "[initial & final values],food,lost,food,lost\n,5,1,8,3",
    "every step before 6.4": "[run number],1,1,2,2\nants,10,,20,\nwind,true,,true,\n"
    "[reporter],food,lost,food,lost\n[final],5,1,8,3\n[min],0,0,0,0\n[steps],1,1,2,2\n\n"
    "[all run data],food,lost,food,lost\n,0,0,0,0\n,5,1,6,2\n,,,8,3",
    "final values": "[run number],1,1,1,2,2,2\nants,10,,,20,,\nwind,true,,,true,,\n"
    "[total steps],1,1,1,2,2,2\n\n"
    "[final value],[step],food,lost,[step],food,lost\n,1,5,1,2,8,3",
    "summary only": "[run number],1,1,1,2,2,2\nants,10,,,20,,\nwind,true,,,true,,\n"
    "[reporter],step,food,lost,step,food,lost\n[final],1,5,1,2,8,3\n[max],1,9,9,2,9,9",
}


def reading(text, **options):
    table = read_table(text.encode())
    return select(table, *guess(table), **options)


def rows(chosen):
    return np.column_stack([chosen.X, chosen.y]).tolist()


@pytest.mark.parametrize("form", NETLOGO)
def test_netlogo_forms_agree(form):
    chosen = reading(TITLE + NETLOGO[form])
    assert (chosen.inputs, chosen.output, rows(chosen)) == (["ants"], "food", [[10, 5], [20, 8]])
    assert chosen.outputs["lost"].tolist() == [1, 3]
    assert chosen.identities.tolist() == reading(NETLOGO["table"]).identities.tolist()


def test_netlogo_without_reporters_has_the_run_length_as_output():
    chosen = reading(TITLE + "[run number],ants,[step]\n1,10,40\n2,20,31")
    assert (chosen.output, rows(chosen)) == ("[step]", [[10, 40], [20, 31]])


def test_joined_netlogo_files_keep_runs_with_the_same_number_apart():
    assert rows(reading(f"{TITLE}{NETLOGO['table']}\n" * 2)) == [[10, 5], [20, 8]] * 2


def test_mesa_agents_and_steps_become_one_row_a_run():
    lines = [
        f"{run},{run // 2},{step},{10 + 10 * (run % 2)},5,{run + step / 10},{agent},{step * agent + run}"
        for run in range(4)
        for step in range(3)
        for agent in (1, 2)
    ]
    header = ",RunId,iteration,Step,n,width,gini,AgentID,wealth\n"
    chosen = reading(header + "\n".join(f"{i},{line}" for i, line in enumerate(lines)))
    assert (chosen.inputs, rows(chosen)) == (["n"], [[10, 0.2], [20, 1.2], [10, 2.2], [20, 3.2]])
    assert chosen.outputs["wealth"].tolist() == [3, 4, 5, 6]


def test_mesa_runs_that_stop_at_different_steps():
    chosen = reading("RunId,iteration,Step,p,happy\n0,0,7,0.1,30\n1,0,9,0.2,35\n2,1,4,0.1,31\n3,1,8,0.2,38")
    assert (chosen.inputs, chosen.y.tolist()) == (["p"], [30, 35, 31, 38])


@pytest.mark.parametrize("header", ["run,x,time,y", "rep,x,tick,y"])
def test_a_scripts_time_series(header):
    lines = [f"{x},{x},{t},{10 * x + t}" for x in (1, 2) for t in range(3)]
    assert rows(reading("\n".join([header, *lines]))) == [[1, 12], [2, 22]]


@pytest.mark.parametrize(
    "text", ["rep,step,y\n1,0.1,5\n1,0.2,6\n2,0.1,7\n2,0.2,8", "run,x,time\n1,1,5\n2,1,6\n1,2,7\n2,2,8"]
)
def test_a_step_size_or_a_measured_time_is_not_a_clock(text):
    assert reading(text).y.tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize(
    "text", ['"","x","y"\n"1",5,2\n"2",6,NA\n"3",7,4', '"x" "y"\n"1" 5 2\n"2" 6 NA\n"3" 7 4']
)
def test_r_row_names_are_not_an_input(text):
    assert rows(reading(text)) == [[5, 2], [7, 4]]


IDE = "Experiment,Measurement,Replication,Module,Name,Value\n" + "\n".join(
    f'Net,"$lambda={rate}, $gap=5ms",#{r},{module},{name},{base + rate + r / 10}'
    for module, name, base in [("a", "delay", 10), ("b", "delay", 20), ("a", "drops", 30)]
    for rate in (1, 2)
    for r in (0, 1)
)


def test_omnet_statistics_become_outputs():
    table = read_table(IDE.encode())
    assert guess(table) == (["$lambda"], "a delay")
    chosen = select(table, ["lambda"], "drops")
    assert rows(chosen) == [[1, 31], [1, 31.1], [2, 32], [2, 32.1]]
    assert chosen.outputs["b delay"].tolist() == [21, 21.1, 22, 22.1]


def test_omnet_value_asks_which_statistic():
    table = read_table(IDE.encode())
    with pytest.raises(LevelNeeded) as needed:
        select(table, ["lambda"], "Value")
    assert (needed.value.column, needed.value.levels) == ("Name", ["delay", "drops"])
    assert select(table, ["lambda"], "Value", levels={"name": "delay", "Module": "b"}).y[0] == 21


def test_scavetool_records():
    lines = ["run,type,module,name,attrname,attrvalue,value"]
    for run, rate in enumerate(["0.5", "1.5"]):
        lines += [
            f"Net-{run},runattr,,,configname,Net,",
            f"Net-{run},runattr,,,repetition,0,",
            f"Net-{run},itervar,,,rate,{rate},",
            f"Net-{run},param,net.src,size,,,64",
            f"Net-{run},scalar,net.sink,delay:mean,,,{run + 3}",
            f"Net-{run},attr,net.sink,delay:mean,unit,s,",
        ]
    table = read_table("\n".join(lines).encode())
    assert guess(table) == (["rate"], "value")
    assert rows(select(table, ["rate"], "delay:mean")) == [[0.5, 3], [1.5, 4]]
    with pytest.raises(InputError, match="no scalars"):
        read_table("\n".join(line for line in lines if "scalar" not in line).encode())


def test_a_row_per_metric_without_run_numbers():
    chosen = reading("x,metric,value\n1,wait,2\n1,cost,7\n1,wait,3\n1,cost,8\n2,cost,9\n2,wait,4")
    assert (rows(chosen), chosen.outputs["cost"].tolist()) == ([[1, 2], [1, 3], [2, 4]], [7, 8, 9])


def test_our_next_runs_filled_in_partly():
    chosen = reading("run,s,S,seed,cost\n1,20,60,881,\n2,30,70,47,5.5\n3,25,90,902,6.5\n4,40,65,13,")
    assert (chosen.inputs, rows(chosen)) == (["s", "S"], [[30, 70, 5.5], [25, 90, 6.5]])
    assert "rows 2, 5" in chosen.notes[0]


def test_our_replicates_export():
    chosen = reading("point,replicate,a,b,lost,cost\n1,1,1,5,0,7\n1,2,1,5,1,8\n2,1,2,6,0,9\n3,1,3,5,0,4")
    assert (chosen.inputs, list(chosen.outputs)) == (["a", "b"], ["lost", "cost"])


def test_choosing_the_step_as_an_input_reads_every_step():
    table = read_table(b"x,step,y\n1,1,5\n1,2,6\n1,3,7\n2,1,8\n2,2,9\n2,3,4")
    assert select(table, ["x"], "y").y.tolist() == [7, 4]
    assert select(table, ["x", "step"], "y").y.tolist() == [5, 6, 7, 8, 9, 4]
