-- The peer's tables, with an index for every query that it is asked.
create table issuer (id int primary key, full_name text not null, inn text, country text not null);

create table security (
  id int primary key,
  isin text unique,
  symbol text,
  kind text not null,
  status text not null,
  face_value numeric,
  face_value_currency text,
  issuer_id int references issuer
);
create index on security (issuer_id);
create index on security (symbol);

create table version (
  like security,
  valid daterange not null,
  foreign key (issuer_id) references issuer
);
create index on version (id);
create index on version (isin);
create index on version (issuer_id);

create table search_text (id int primary key, words tsvector not null);
create index on search_text using gin (words);

create function resolve(identifiers text[]) returns setof security language sql stable as $$
  select * from security where isin = any(identifiers) or symbol = any(identifiers)
$$;

create function search(phrase text) returns setof security language sql stable as $$
  select security.* from search_text join security using (id)
  where words @@ plainto_tsquery('simple', phrase)
  order by ts_rank(words, plainto_tsquery('simple', phrase)) desc, id
$$;

create function securities_as_of(day date) returns setof version language sql stable as $$
  select * from version where valid @> day order by id limit 1000
$$;

create function security_as_of(code text, day date) returns version language sql stable as $$
  select * from version where isin = code and valid @> day
$$;
