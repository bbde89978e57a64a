staff(ann, sales, 30).  staff(bob, sales, 30).  staff(cat, lab, 50).

?- aggregate_all(sum(_S), staff(_, _, _S), Total).
?- aggregate_all(r(count, max(_S), set(_D)), staff(_, _D, _S), Summary).
?- aggregate_all(max(_S), staff(_, none, _S), _).
?- aggregate(count, _N^_S^staff(_N, Department, _S), Count).
?- setof(_S-_Ns, setof(_N, _D^staff(_N, _D, _S), _Ns), Groups).
?- bagof(_N, staff(_N, Department, _), Names).
?- findall(_D-_N, staff(_N, _D, _), _Pairs), keysort(_Pairs, _Sorted), group_pairs_by_key(_Sorted, Groups).
