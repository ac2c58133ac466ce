-- The peer's board. It keeps no history, and works out no yields.
create table quote (
  code text primary key,
  bid numeric,
  ask numeric,
  bid_quantity bigint,
  ask_quantity bigint
);

create function as_message(quote) returns json language sql stable as $$
  select json_build_object(
    'code', $1.code, 'bid', $1.bid::text, 'ask', $1.ask::text,
    'bidQuantity', $1.bid_quantity::text, 'askQuantity', $1.ask_quantity::text
  )
$$;

-- The notice carries the row, so that no subscriber has to read it.
create function announce() returns trigger language plpgsql as $$
begin
  perform pg_notify('quote', as_message(new)::text);
  return null;
end
$$;
create trigger announce after update on quote for each row execute function announce();

-- The pool may run two changes out of order. Quantities only rise, so the later one stands.
create function quote_amend(instrument text, price numeric, quantity int) returns text
language sql volatile as $$
  update quote set bid = price, bid_quantity = quantity
  where code = instrument and bid_quantity < quantity
  returning code
$$;
