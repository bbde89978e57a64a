% Access rules: roles inherit, folders contain, and a denial overrides every grant.

has_role(ann, admin).  has_role(bob, editor).  has_role(cat, viewer).
inherits(admin, editor).  inherits(editor, viewer).
inside(notes, docs).  inside(salaries, docs).
grant(viewer, read, docs).  grant(editor, write, notes).  grant(admin, write, docs).
deny(cat, salaries).

:- table acts_as/2, within/2.
acts_as(User, Role) :- has_role(User, Role).
acts_as(User, Role) :- acts_as(User, Higher), inherits(Higher, Role).

within(Item, Item).
within(Item, Folder) :- inside(Item, Parent), within(Parent, Folder).

may(User, Action, Item) :-
    acts_as(User, Role), grant(Role, Action, Folder), within(Item, Folder), \+ deny(User, Item).

?- setof(Action-Item, may(User, Action, Item), Rights).
?- may(cat, read, salaries).
