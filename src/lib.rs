mod budget;
mod horn;
mod logic;
